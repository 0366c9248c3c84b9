//! The table: keys, items, queries and transactions. `docs/architecture.md` has the layout.

mod guesses;
mod index;
mod item;
mod page;
mod range;
pub mod records;
pub mod schema;
mod table;
mod transact;
mod unit;

pub use guesses::Guesser;
pub use item::{At, Item, Key, Pointer, Record, Writable, decode, type_of};
pub use page::{Cursor, Page, PageRequest, size_of};
pub use range::Range;
pub use table::Table;
pub use unit::Unit;
