//! Types and rules. No I/O, no AWS, no HTTP; time is an argument.

pub mod access;
pub mod account;
pub mod action;
pub mod api_key;
pub mod audit;
pub mod catalogue;
pub mod directory;
pub mod email;
pub mod email_domain;
pub mod error;
#[cfg(test)]
mod fixtures;
pub mod gate;
pub mod group;
pub mod holding;
pub mod id;
pub mod invitation;
pub mod job;
mod kind;
pub mod limits;
pub mod mail_quota;
pub mod member;
pub mod membership;
pub mod permission;
pub mod replay;
pub mod restriction;
pub mod role;
pub mod role_book;
pub mod rules;
pub mod secret;
pub mod security;
pub mod sheet;
pub mod space;
pub mod tenant;
pub mod text;
pub mod time;
pub mod webhook;
