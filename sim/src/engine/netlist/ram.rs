//! What a block RAM does at its clock's edge. It has 256 words of 16 bits. In a narrow mode, the
//! bits of a word form groups, and the top of the address picks the same *lane* of each.

use super::cells::{Net, Ram, RamPort};

const WORD_BITS: usize = 16;
const WORD_ADDRESS_BITS: usize = 8;
/// For each mode, which pin of a group carries its bit.
const PIN_IN_GROUP: [usize; 4] = [0, 0, 1, 3];

impl RamPort {
    /// If it is enabled: the word that it addresses, and for each group the bit of that word and the pin.
    fn access(&self, levels: &[bool]) -> Option<(usize, impl Iterator<Item = (usize, Net)>)> {
        self.enables.iter().all(|&net| levels[net]).then(|| {
            let address =
                self.address.iter().rfold(0, |bits, &net| bits << 1 | usize::from(levels[net]));
            let group_bits = 1 << self.mode;
            let lane = (address >> WORD_ADDRESS_BITS) % group_bits;
            let place = move |group| (group + lane, self.data[group + PIN_IN_GROUP[self.mode]]);
            (address % (1 << WORD_ADDRESS_BITS), (0..WORD_BITS).step_by(group_bits).map(place))
        })
    }
}

impl Ram {
    /// While these keep their levels and the words stay the same, an edge changes nothing.
    pub fn inputs(&self) -> Vec<Net> {
        let Self { read, write, mask, .. } = self;
        let lists =
            [&read.enables, &read.address, &write.enables, &write.address, &write.data, mask];
        lists.into_iter().flatten().copied().collect()
    }

    /// Adds the new levels of its outputs to `changes`, and says whether a word has changed. A read
    /// gives what was there before the write of the same edge.
    pub fn clock(&mut self, levels: &[bool], changes: &mut Vec<(Net, bool)>) -> bool {
        if let Some((word, places)) = self.read.access(levels) {
            changes.extend(places.map(|(bit, pin)| (pin, self.words[word] >> bit & 1 == 1)));
        }
        let Some((word, places)) = self.write.access(levels) else { return false };
        let before = self.words[word];
        for (bit, pin) in places.filter(|&(bit, _)| self.write.mode != 0 || !levels[self.mask[bit]])
        {
            self.words[word] = self.words[word] & !(1 << bit) | u16::from(levels[pin]) << bit;
        }
        self.words[word] != before
    }
}
