//! The public face of the library. Each method hands on to a job or a family.

use crate::air::{Air, Capture, Envelope, Options, Pickup, Sweep, TracedFrame, Vitals};
use crate::consent::Permit;
use crate::error::Result;
use crate::family::{Check, Protocol, RawRequest, protocol_of};
use crate::jobs::batch::Batch;
use crate::jobs::inventory::{Inventory, InventoryOptions, Progress};
use crate::jobs::listen::{self, Broadcasts};
use crate::jobs::scan::{Scan, TagOptions, named_or};
use crate::jobs::{self, memory::TagHandle, observer::Observer, raw::RawReply, watch::Watch};
use crate::secrets::Secrets;
use crate::tag::Tag;
use crate::visits::Event;
use crate::{families::Families, mu, s};
use hitag_protocol::{Family, Secret, Uid, s::UidRequest};
use hitag_wire::{FrontEnd, Transport};
use std::{fmt, time::Duration};

/// A reader. Dropping it turns the field off.
pub struct Reader {
    /// Its settings.
    pub options: Options,
    air: Air,
    families: Families,
    selected: Option<Uid>,
}

impl fmt::Debug for Reader {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Reader");
        fields.field("options", &self.options).field("calibration", self.air.calibration());
        fields.finish_non_exhaustive()
    }
}

impl Reader {
    /// Connects over a [`SerialPort`](crate::SerialPort) or a simulator.
    pub fn open(transport: impl Transport + 'static) -> Result<Self> {
        // The second is also SWITCH with its bits in the other order, which may be the right one.
        let requests = [UidRequest::AdvancedForClones, UidRequest::Advanced, UidRequest::Standard];
        let common_wakes =
            requests.map(|request| request.wake().after(hitag_protocol::mu::switch(false)));
        let families = Families::default();
        let mut family_wakes = families.all().map(Protocol::wakes).concat();
        family_wakes.retain(|wake| !wake.is_undone_by_a_gap);
        let air = Air::open(transport, [common_wakes.into(), family_wakes])?;
        Ok(Self { options: Options::default(), air, families, selected: None })
    }

    /// The air, under the present options, and every family. The work may select any tag.
    fn parts(&mut self) -> (&mut Air, [&dyn Protocol; 3]) {
        self.air.set_options(&self.options);
        self.selected = None;
        (&mut self.air, self.families.all())
    }

    /// The front end that the gateware was built for.
    pub fn front_end(&self) -> FrontEnd {
        self.air.identity().front_end
    }

    /// The carrier of the latest requests, in Hz. An EM4095 makes its own instead.
    pub fn carrier_hz(&self) -> u32 {
        self.air.way().carrier_hz
    }

    /// Whether the gateware is the demo, whose tags are in the FPGA. It hears no real ones.
    pub fn has_built_in_tags(&self) -> bool {
        self.air.has_built_in_tags()
    }

    /// The time since the transport was opened; simulated, on a simulator.
    pub fn elapsed(&self) -> Duration {
        self.air.elapsed()
    }

    /// Has `observer` called with every frame from now on.
    pub fn trace(&mut self, observer: impl FnMut(TracedFrame) + Send + 'static) {
        self.air.tracer.observer = Some(Box::new(observer));
    }

    /// Starts keeping the envelope, to go with the trace.
    pub fn record_envelope(&mut self) {
        self.air.tracer.envelope.get_or_insert_default();
    }

    /// Stops keeping the envelope, and returns it.
    pub fn take_envelope(&mut self) -> Envelope {
        self.air.tracer.envelope.take().unwrap_or_default()
    }

    /// Turns the field off once all that is queued has run. The reader also does so by itself
    /// after a second without work.
    pub fn field_off(&mut self) -> Result<()> {
        self.air.field_off()
    }

    /// Resets all tags, and leaves those of `family` waiting for requests, with as little else
    /// talking as can be had.
    pub fn wake(&mut self, family: Family) -> Result<()> {
        self.families.s.forget_selection();
        let (air, protocols) = self.parts();
        air.take_usual_way()?;
        air.wake(&protocol_of(&protocols, family).wakes())
    }

    /// Listens for tags that talk first, then takes an inventory of each family, or only
    /// of `family`. An empty field is no error.
    pub fn scan(
        &mut self,
        family: Option<Family>,
        mut progress: impl FnMut(Progress),
    ) -> Result<Scan> {
        let (air, protocols) = self.parts();
        jobs::scan::scan(air, &protocols, family, &mut progress)
    }

    /// Finds the tags of one family. An empty field is no error.
    pub fn inventory(
        &mut self,
        family: Family,
        options: &InventoryOptions,
        mut progress: impl FnMut(Progress),
    ) -> Result<Inventory> {
        let (air, protocols) = self.parts();
        jobs::inventory::take(air, (&protocols, &[family]), options, &mut progress)
    }

    /// The tag with this UID; nothing is sent yet. Where it wants a password or key and `secret` is
    /// `None`, the one that its chip is delivered with is used.
    pub fn tag(&mut self, uid: Uid, secret: Option<Secret>) -> Tag<'_> {
        let (air, protocols) = self.parts();
        Tag(TagHandle::new(air, &protocols, uid, &Secrets::of(secret)))
    }

    /// The tag of the given UID, or else the one tag that answers. With several it fails and lists
    /// them, so that nothing meant for one tag reaches another. If not even a family is given, a change
    /// is refused while a tag that only broadcasts is in the field, since that one may be meant.
    pub fn find_tag(&mut self, wanted: &TagOptions) -> Result<Tag<'_>> {
        self.find_tag_for(wanted, Family::ALL)
    }

    /// For work that fits only the `implied` families.
    pub(crate) fn find_tag_for(
        &mut self,
        wanted: &TagOptions,
        implied: &[Family],
    ) -> Result<Tag<'_>> {
        let ((air, protocols), named) = (self.parts(), wanted.named_family()?);
        let uid = wanted
            .named_uid()?
            .map_or_else(|| jobs::scan::only_tag(air, &protocols, named_or(&named, implied)), Ok)?;
        Ok(Tag(TagHandle {
            is_a_guess: named.is_none(),
            ..TagHandle::new(air, &protocols, uid, &wanted.secrets)
        }))
    }

    /// Gives the next ID of a list to each blank tag in the field, until either runs out. Each ID
    /// is logged for its tag before it is written, so the work can be cut off at any step and
    /// begun again. One tag's failure does not end it; [`Batch::check`] tells of those.
    pub fn write_batch(&mut self, batch: &mut Batch, observer: &mut dyn Observer) -> Result<()> {
        let (air, protocols) = self.parts();
        jobs::batch::write_batch(air, &protocols, batch, observer)
    }

    /// Listens for tags that talk first, until an ID is verified or `time_limit` has passed. It gives
    /// every tag that talks at that time. Hearing none is no error.
    pub fn read_broadcasts(&mut self, time_limit: Duration) -> Result<Broadcasts> {
        let (air, protocols) = self.parts();
        Ok(Broadcasts::of(listen::read_broadcasts(air, &protocols, time_limit)?))
    }

    /// Carries a watch on by one step, which seldom takes more than 50 ms of air, and gives what
    /// has happened. It fails if the coil or the front end does.
    pub fn advance(&mut self, watch: &mut Watch) -> Result<Vec<Event>> {
        let (air, protocols) = self.parts();
        watch.advance(air, &protocols)
    }

    /// Before a watch is [closed](Watch::close): ends its first round, and asks for the animal IDs
    /// that its visits still lack.
    pub fn finish_watch(&mut self, watch: &mut Watch) -> Result<()> {
        let (air, protocols) = self.parts();
        watch.finish(air, &protocols)
    }

    /// Measures the noise and the carrier's level, in 45 ms. This resets the tags.
    pub fn measure_vitals(&mut self) -> Result<Vitals> {
        self.parts().0.measure_vitals()
    }

    /// The tag that a single command has selected, if no other work was done since.
    pub fn selected(&self) -> Option<Uid> {
        self.selected
    }

    /// The mode of the latest single command to a HITAG S.
    pub fn s_mode(&self) -> s::Mode {
        self.families.s.mode
    }

    /// Sends one request to the tags as they are, waking them first only if the field is off.
    /// Returns `None` for silence. A write is not read back. Of an inventory, only the first slot
    /// is heard, and the data begins with the whole UID.
    pub fn mu_request(
        &mut self,
        request: &mu::Request,
        permit: impl Into<Permit>,
    ) -> Result<Option<mu::Reply>> {
        self.air.set_options(&self.options);
        self.families.mu.request(&mut self.air, request, &permit.into(), &mut self.selected)
    }

    /// Runs all slots of one inventory request. For each that was answered it gives the number,
    /// and the whole UID and the data if one tag's reply was verified.
    pub fn mu_inventory_round(
        &mut self,
        request: &mu::Request,
    ) -> Result<Vec<(usize, Option<mu::Reply>)>> {
        self.air.set_options(&self.options);
        mu::inventory_round(&mut self.air, request, self.families.mu.dialect())
    }

    /// Sends one command to the tags as they are, waking them first only if the field is off.
    /// `mode` must be that of the last UID REQUEST. Returns `None` for silence, which is also how a
    /// tag refuses; else the whole UID, the pages, the decrypted answer to a CHALLENGE, or nothing
    /// for an acknowledgement. A write is not read back.
    pub fn s_request(
        &mut self,
        mode: s::Mode,
        command: &s::Command,
        permit: impl Into<Permit>,
    ) -> Result<Option<Vec<u32>>> {
        self.air.set_options(&self.options);
        self.families.s.request(&mut self.air, mode, command, (&permit.into(), &mut self.selected))
    }

    /// Sends the bits to the tags as they are, waking them first only if the field is off.
    pub fn raw(&mut self, raw: &RawRequest, permit: impl Into<Permit>) -> Result<Option<RawReply>> {
        self.air.set_options(&self.options);
        let protocol = protocol_of(&self.families.all(), raw.family);
        jobs::raw::send(&mut self.air, protocol, raw, &permit.into(), &mut self.selected)
    }

    /// Records the envelope while tags talk first, at the highest gain that its start does not
    /// clip. If a sample is lost it begins again, and in the end fails; it never leaves a hole.
    pub fn capture(&mut self, count: usize, progress: impl FnMut(usize)) -> Result<Capture> {
        self.parts().0.capture(count, progress)
    }

    /// Measures the carrier level from 100 to 150 kHz.
    pub fn sweep(&mut self) -> Result<Sweep> {
        self.parts().0.sweep()
    }

    /// Listens for half a second, with every tag that can be stopped silent. It needs the ADC.
    pub fn measure_pickup(&mut self) -> Result<Pickup> {
        self.parts().0.measure_pickup()
    }

    /// Fails if the front end is miswired, which otherwise looks like an empty field.
    pub fn check_front_end(&mut self) -> Result<()> {
        jobs::hardware_checks::check_front_end(self.parts().0)
    }

    /// Checks the link and the front end. If they work and one tag is present, it also settles the
    /// open points of that tag's protocol. It writes nothing to the tag.
    pub fn diagnose(&mut self, secret: Option<Secret>) -> Result<Vec<Check>> {
        let (air, protocols) = self.parts();
        jobs::doctor::diagnose(air, &protocols, secret)
    }
}
