//! Rust constants in `update` functions. rust-hdl turns the path `op::LABEL` into the Verilog name
//! `op$LABEL`, but does not declare it.

use hitag_wire::layout::Field;
use rust_hdl_core::prelude::*;
use std::marker::PhantomData;

/// Lists the constants that a block's `update` uses, for its field of type `Localparams<Self>`.
#[macro_export]
macro_rules! localparams {
    ($block:ty: $($($segment:ident)::+),+ $(,)?) => {
        impl $crate::prelude::NamesConstants for $block {
            fn constants() -> Vec<(String, u32)> {
                vec![$((
                    [$(stringify!($segment)),+].join("$"),
                    $crate::prelude::Localparam::value($($segment)::+),
                )),+]
            }
        }
    };
}

/// A constant that Verilog can have too.
pub trait Localparam {
    /// Its value there.
    fn value(self) -> u32;
}

impl Localparam for u64 {
    fn value(self) -> u32 {
        u32::try_from(self).expect("a localparam has at most 32 bits")
    }
}

/// A field stands for the number of its lowest bit.
impl<const BITS: usize> Localparam for Field<BITS> {
    fn value(self) -> u32 {
        self.lowest as u32
    }
}

/// What [`localparams!`](crate::localparams) implements.
pub trait NamesConstants {
    /// Each Verilog name, and its value.
    fn constants() -> Vec<(String, u32)>;
}

/// Declares the constants of block `B` in its Verilog module. It costs the simulation nothing.
pub struct Localparams<B> {
    declared: Vec<(String, Constant<Bits<32>>)>,
    block: PhantomData<fn() -> B>,
}

impl<B: NamesConstants> Default for Localparams<B> {
    fn default() -> Self {
        let declare = |(name, value): (String, u32)| (name, Constant::new(value.to_bits()));
        Self { declared: B::constants().into_iter().map(declare).collect(), block: PhantomData }
    }
}

impl<B> Logic for Localparams<B> {
    fn update(&mut self) {}
}

impl<B> Block for Localparams<B> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, _: &str, probe: &mut dyn Probe) {
        self.declared.iter().for_each(|(name, constant)| constant.accept(name, probe));
    }
}
