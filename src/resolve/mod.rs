//! Lives and the overlap rule: what can be settled only with all the records of a node at hand.
//!
//! Where spells overlap, the one that starts later shows, or else the one written later. Records in
//! that order, each laid over those before it, are in *laying order*. Nothing here knows an input
//! format or a file.

mod lives;
mod overlay;
mod plain_values;
mod values;

pub(crate) use lives::{LifeFinder, order_lives, visible_lives, warn_of_overlaps};
pub(crate) use overlay::{Overlay, Stretch};
pub(crate) use plain_values::{PlainLayout, ValuePlace};
pub(crate) use values::{ResolvedValue, ValueResolver};
