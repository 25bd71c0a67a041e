//! The truth table of a Verilog expression of single bits.

/// For each input of a table, the entries in which it is high.
const ENTRIES_OF_INPUTS: [u16; 4] = [0xAAAA, 0xCCCC, 0xF0F0, 0xFF00];

struct Parser<'a, 'text> {
    words: &'a [&'text str],
    inputs: Vec<&'text str>,
}

pub(super) fn is_a_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() || first == '\\')
}

/// The names of its inputs, and its value in each entry. `None` if it is no expression of up to four.
pub(super) fn truth_table<'text>(words: &[&'text str]) -> Option<(Vec<&'text str>, u16)> {
    let mut parser = Parser { words, inputs: Vec::new() };
    let truth = parser.choice()?;
    parser.words.is_empty().then_some((parser.inputs, truth))
}

impl Parser<'_, '_> {
    fn take(&mut self, word: &str) -> Option<()> {
        (*self.words.first()? == word).then(|| self.words = &self.words[1..])
    }

    fn choice(&mut self) -> Option<u16> {
        let condition = self.any()?;
        if self.take("?").is_none() {
            return Some(condition);
        }
        let if_high = self.choice()?;
        self.take(":")?;
        Some(condition & if_high | !condition & self.choice()?)
    }

    fn any(&mut self) -> Option<u16> {
        let first = self.all()?;
        if self.take("|").is_some() { Some(first | self.any()?) } else { Some(first) }
    }

    fn all(&mut self) -> Option<u16> {
        let first = self.term()?;
        if self.take("&").is_some() { Some(first & self.all()?) } else { Some(first) }
    }

    fn term(&mut self) -> Option<u16> {
        match *self.words.split_off_first()? {
            "!" => Some(!self.term()?),
            "(" => self.choice().filter(|_| self.take(")").is_some()),
            "0" | "1'b0" => Some(0),
            "1" | "1'b1" => Some(u16::MAX),
            name if is_a_name(name) => {
                if !self.inputs.contains(&name) {
                    self.inputs.push(name);
                }
                ENTRIES_OF_INPUTS.get(self.inputs.iter().position(|&input| input == name)?).copied()
            }
            _ => None,
        }
    }
}

#[test]
fn choices_and_carries_give_their_tables_and_nothing_else_does() {
    let table = |text: &'static str| truth_table(&Vec::from_iter(text.split(' ')));
    assert_eq!(table("( a ? ! b : 1'b0 )"), Some((vec!["a", "b"], 0x2222)));
    assert_eq!(table("a & b | ( a | b ) & c"), Some((vec!["a", "b", "c"], 0xE8E8)));
    assert_eq!(table("a ? b : c ? 1 : d"), Some((vec!["a", "b", "c", "d"], 0xDDD8)));
    for other in ["a & b & c & d & e", "a ? b : 1'bz", "a ^ b", "( a", "a ? b"] {
        assert_eq!(table(other), None, "{other}");
    }
}
