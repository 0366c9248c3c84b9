//! Reads the audit log as the operations that took effect, in their order.

use std::collections::BTreeMap;

use super::history::Known;
use super::state::{Change, Entry, Id, ORGANIZATION, ROLES, Step};
use crate::support::*;

impl Known {
    /// `log` is oldest first.
    pub(super) fn steps(&self, log: &[Value]) -> Result<Vec<Step>, String> {
        let mut workspaces = BTreeMap::new();
        let mut steps: Vec<Step> = Vec::new();
        for entry in log {
            // Muster links a new account to its user, and tidies away memberships that have outlived
            // their seat. Neither changes anybody's access.
            let upkeep = ["directory_user_updated", "org_member_workspaces_changed"];
            if entry["actor_type"] == "system" && upkeep.iter().any(|it| entry["action"] == *it) {
                continue;
            }
            let id = self.cause_of(entry).ok_or(format!("no operation caused {entry}"))?;
            let (operation, status) = &self.outcomes[&id];
            if *status >= 300 && *status != 503 {
                return Err(format!("{operation:?} was refused with {status}, and left an entry"));
            }
            if entry["action"] == "workspace_created" {
                workspaces.insert(entry.text("workspace_id"), id);
            }
            let entry = self.read(entry, &workspaces).ok_or(format!("{entry} names a stranger"))?;

            // An erasure leaves again if the person was added meanwhile.
            let may_repeat = matches!(operation.change, Change::Erase);
            match steps.iter().position(|step| step.operation.id == id).filter(|_| !may_repeat) {
                None => steps.push(self.step(id, entry)),
                Some(at) if at + 1 == steps.len() => steps[at].entries.push(entry),
                Some(_) => return Err(format!("{operation:?} took effect twice")),
            }
        }
        Ok(steps)
    }

    fn step(&self, id: Id, first: Entry) -> Step {
        Step {
            operation: self.outcomes[&id].0.clone(),
            entries: vec![first],
            accounts: self.living().filter(|who| self.accounts[who].exists_from < id).collect(),
            groups_seen: self.groups_seen.get(&id).cloned().unwrap_or_default(),
        }
    }

    /// The operation that made an audit entry.
    fn cause_of(&self, entry: &Value) -> Option<Id> {
        let sequence = entry["sequence"].as_u64()?;
        let member =
            || self.accounts.get(&self.account_with_id(&entry["details"]["member_user_id"])?);
        if entry["action"] == "account_erased" {
            return Some(member()?.erasure_before(sequence)?.operation);
        }
        if entry["actor_type"] == "system" {
            return member()?.sign_in_before(sequence);
        }
        let row = entry["resource_name"].as_str().and_then(|it| it.strip_suffix("@rows.example"));
        let earlier = || self.agents.get(&sequence).map(String::as_str);
        row.or(entry["user_agent"].as_str()).or_else(earlier)?.parse().ok()
    }

    fn read(&self, entry: &Value, workspaces: &BTreeMap<String, Id>) -> Option<Entry> {
        let who = self.account_with_id(&entry["details"]["member_user_id"]);
        let role = || {
            let name = entry["after"]["role"].as_str()?;
            ROLES.into_iter().find(|role| role.eq_ignore_ascii_case(name))
        };
        Some(match entry["action"].as_str()? {
            "org_member_added" => Entry::Added(ORGANIZATION, who?, role()?),
            "workspace_member_added" => {
                Entry::Added(*workspaces.get(&entry.text("workspace_id"))?, who?, role()?)
            }
            "org_member_suspended" => Entry::Suspended(who?),
            "org_member_reactivated" => Entry::Reactivated(who?),
            "org_member_removed" => Entry::Removed(who?),
            _ => Entry::Other,
        })
    }
}
