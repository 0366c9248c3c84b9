//! Every limit, in one place. `docs/limits.md` lists them for users.

use std::ops::RangeInclusive;

pub const BODY_BYTES: usize = 1024 * 1024;
pub const JSON_DEPTH: usize = 32;
pub const NAME_CHARS: usize = 200;
pub const MESSAGE_CHARS: usize = 500;
pub const URL_BYTES: usize = 2048;
pub const SETTINGS_BYTES: usize = 32 * 1024;
pub const ACTIVITY_DETAILS_BYTES: usize = 4 * 1024;

pub const PAGE_ITEMS: usize = 1000;
/// A page ends early past this size, well inside Lambda's 6 MB answer.
pub const PAGE_BYTES: usize = 3 * 1024 * 1024;
/// How many rows a filter or search may pass over in one request.
pub const FILTER_ROWS: usize = 2000;
pub const EVALUATIONS: usize = 100;

pub const BULK_INVITATIONS: usize = 500;
pub const INVITATION_DAYS: RangeInclusive<i64> = 1..=30;
pub const DEFAULT_INVITATION_DAYS: u32 = 7;
pub const INVITATION_USES: RangeInclusive<i64> = 1..=100;
/// How long an expired invitation stays listed and can be resent.
pub const INVITATION_GRACE_DAYS: i64 = 30;
/// Accepting is one transaction of at most 100 actions, and a workspace takes up to five.
pub const INVITATION_WORKSPACES: usize = 17;

pub const MAIL_PER_TENANT_DAY: u32 = 2000;
pub const MAIL_PER_INVITER_DAY: u32 = 2000;
pub const MAIL_PER_RECIPIENT_DAY: u32 = 10;
pub const WRONG_CODES: u32 = 20;
pub const WRONG_CODE_SECONDS: i64 = 600;

pub const TENANTS_PER_ACCOUNT: u32 = 100;
pub const MEMBERS_PER_TENANT: u32 = 250_000;
pub const WORKSPACES_PER_ORGANIZATION: u32 = 10_000;
pub const WORKSPACES_PER_MEMBER: u32 = 1000;
pub const MANAGED_WORKSPACES: usize = 100;
pub const ROLES_PER_MEMBER: usize = 10;
pub const ROLES_PER_TENANT: usize = 100;
pub const GROUPS_PER_SPACE: usize = 500;
pub const GROUPS_PER_MEMBER: usize = 20;
pub const WORKSPACES_PER_GROUP: usize = 100;
pub const SPACES_WITH_OVERRIDES: usize = 50;
/// A list of restrictions is one item. Past either of these, its oldest entries are merged.
pub const RESTRICTIONS: usize = 64;
pub const LOST_PERMISSIONS: usize = 3000;
/// How many workspaces list someone who comes back suspended in them. Each takes room in one
/// transaction. The suspension holds in the others too, and the access review shows it.
pub const SUSPENSIONS_LISTED_ON_RETURN: usize = 10;
pub const KEYS_PER_SPACE: usize = 100;
/// How many of a removed member's keys the answer lists.
pub const KEYS_REPORTED: usize = 100;
pub const KEY_DAYS: RangeInclusive<i64> = 1..=3650;
pub const KEY_TOKEN_SECONDS: i64 = 3600;

pub const STREAM_TENANTS: usize = 100;
pub const STREAM_TICKET_SECONDS: i64 = 900;
pub const SESSION_SECONDS: i64 = 12 * 3600;

pub const REPLAY_DAYS: i64 = 1;
pub const JOIN_REQUEST_DAYS: i64 = 30;
pub const DELIVERY_LOG_DAYS: i64 = 30;
/// How long a webhook's old secret goes on signing.
pub const OLD_SECRET_DAYS: i64 = 1;

pub const WEBHOOKS_PER_TENANT: usize = 50;
pub const DOMAINS_PER_ORGANIZATION: usize = 50;
/// How many directory users one SCIM request may read through.
pub const DIRECTORY_ROWS: usize = 20_000;
pub const DIRECTORY_USER_BYTES: usize = 8 * 1024;
/// How many accounts with a user's address a directory makes members.
pub const ACCOUNTS_PER_DIRECTORY_USER: usize = 5;
/// How many accounts with one address a deactivation or a deletion reaches.
pub const ACCOUNTS_PER_ADDRESS: usize = 1000;
