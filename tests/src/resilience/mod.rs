//! Muster under contention, faults, crashes and bad input, and what its requests cost.

mod bursts;
mod costs;
mod crashes;
mod histories;
mod outages;
mod parsers;
mod stored_format;
mod stored_restrictions;
