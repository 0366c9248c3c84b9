//! The library behind every Muster function.
//!
//! Imports point one way: [`http`] → [`service`] → [`commit`] → [`store`] → [`domain`].

pub mod aws;
pub mod brand;
pub mod commit;
pub mod dns;
pub mod http;
pub mod service;
pub mod settings;
pub mod store;
pub mod telemetry;

pub use muster_domain as domain;
