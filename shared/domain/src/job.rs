//! Jobs: work that must follow a commit. Each is written in the same transaction as its cause.

use serde::{Deserialize, Serialize};

use crate::directory::DirectoryUser;
use crate::id::{
    self, AccountId, DeliveryId, DirectoryUserId, InvitationId, JobId, RoleId, SpaceId, WebhookId,
};
use crate::secret::Digest;
use crate::time::{Position, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Task {
    /// `issue` is the log position of the issuing, so that a resend outdates the job.
    InvitationMail {
        tenant: SpaceId,
        invitation: InvitationId,
        issue: u64,
    },
    WelcomeMail {
        account: AccountId,
        spaces: Vec<SpaceId>,
    },
    /// An audit entry that the event bus did not take from the stream.
    Publish {
        action: String,
        detail: String,
    },
    Webhook {
        space: Option<SpaceId>,
        webhook: WebhookId,
        delivery: DeliveryId,
    },
    #[serde(rename = "chore")]
    Cleanup {
        #[serde(rename = "chore")]
        cleanup: Cleanup,
    },
}

/// Work on the table alone, done in resumable steps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Cleanup {
    SweepTenant {
        tenant: SpaceId,
    },
    SweepWorkspace {
        workspace: SpaceId,
    },
    /// Ends the workspace memberships that rested on a seat which has ended.
    #[serde(rename = "tidy_seat")]
    EndOrphans {
        tenant: SpaceId,
        account: AccountId,
    },
    ReassignRole {
        tenant: SpaceId,
        role: RoleId,
    },
    SyncProfile {
        account: AccountId,
    },
    /// Moves what format 1 held against people into their lists of restrictions.
    Upgrade {
        tenant: SpaceId,
    },
    /// Copies a person's restrictions to the former addresses that a change had no room for.
    CopyRestrictions {
        tenant: SpaceId,
        account: AccountId,
    },
    /// Logs the memberships that one change began, where its own transaction had no room for that.
    LogAdditions {
        tenant: SpaceId,
        account: AccountId,
        spaces: Vec<SpaceId>,
    },
    /// Carries a directory's word to those accounts of a user that its own transaction had no room
    /// for. `deleted` holds the user, and where in the log they were deleted, if they were.
    ReachAccounts {
        tenant: SpaceId,
        user: DirectoryUserId,
        deleted: Option<Box<(DirectoryUser, Position)>>,
    },
    /// Carries out what directories have said of an account's newly proved email, and settles the
    /// invitations to it that the account has no need of.
    #[serde(rename = "claim_provisions")]
    ApplyProof {
        account: AccountId,
    },
    /// Removes an erased person's details from one tenant, up to the time of the erasure.
    Erase {
        tenant: SpaceId,
        account: AccountId,
        addresses: Vec<Digest>,
        /// Those of `addresses` that they had given up.
        #[serde(default)]
        former: Vec<Digest>,
        until: Timestamp,
    },
}

/// How far a cleanup job has come.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub stage: usize,
    pub after: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub id: JobId,
    pub task: Task,
    pub progress: Progress,
    /// Whether a worker may take it at once. Otherwise it is held, or waiting, until `due`.
    pub ready: bool,
    pub due: Timestamp,
    pub failures: u32,
    pub created_at: Timestamp,
}

impl Job {
    /// How long whoever takes a job has it to themselves.
    pub const LEASE_SECONDS: i64 = 120;

    pub fn new(task: Task, now: Timestamp) -> Self {
        let progress = Progress::default();
        Self {
            id: JobId(id::fresh()),
            task,
            progress,
            ready: true,
            due: now,
            failures: 0,
            created_at: now,
        }
    }

    pub fn is_free(&self, now: Timestamp) -> bool {
        self.ready || self.due <= now
    }

    pub fn held_until(self, due: Timestamp) -> Self {
        Self { ready: false, due, ..self }
    }

    pub fn leased(self, now: Timestamp) -> Self {
        self.held_until(now.plus_seconds(Self::LEASE_SECONDS))
    }

    pub fn released(self, now: Timestamp) -> Self {
        Self { ready: true, due: now, ..self }
    }

    /// The job after a failure: due again in 2, 4, 8 … seconds, and at least hourly.
    pub fn failed(self, now: Timestamp) -> Self {
        let failures = self.failures + 1;
        let wait = (1_i64 << failures.min(12)).min(3600);
        Self { failures, ..self.held_until(now.plus_seconds(wait)) }
    }
}
