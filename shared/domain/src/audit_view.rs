//! What of an audit entry is for a reader to whom some of an organization is closed.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::action::Action;
use crate::audit::{Entry, JsonText, Source};
use crate::id::SpaceId;

/// The details that list workspaces, and those that list what a removed member left behind.
const WORKSPACE_LISTS: [&str; 2] = ["workspace_ids", "transferred_workspace_ids"];
const REPORTS: [&str; 3] = ["api_key_ids", "webhook_ids", "domains"];

impl Entry {
    /// The spaces whose own affairs it tells of. Someone to whom one of their logs is closed must not
    /// read it in the organization's.
    pub fn spaces_told_of(&self) -> BTreeSet<SpaceId> {
        let mut spaces = BTreeSet::from([self.facts.space]);
        if self.facts.source == Source::Host {
            return spaces;
        }
        let details = self.facts.details.value();
        let listed = WORKSPACE_LISTS.iter().filter_map(|key| details[key].as_array()).flatten();
        spaces.extend(listed.filter_map(|id| id.as_str()?.parse::<SpaceId>().ok()));

        for state in [self.facts.before.value(), self.facts.after.value()] {
            let by_workspace =
                if self.is_keyed_by_workspace() { &state } else { &state["workspaces"] };
            let keys = by_workspace.as_object().into_iter().flat_map(|it| it.keys());
            spaces.extend(keys.filter_map(|id| id.parse::<SpaceId>().ok()));
        }
        if self.is_keyed_by_workspace() {
            spaces.extend(self.workspaces());
        }
        spaces
    }

    /// The entry without the keys and webhooks that an organization's removal reports.
    pub fn without_reports(mut self) -> Self {
        if self.facts.space.is_root() && self.facts.source != Source::Host {
            edit(&mut self.facts.details, |key, value| {
                if REPORTS.contains(&key) {
                    *value = Value::Array(Vec::new());
                }
            });
        }
        self
    }

    /// The entry for a reader who has one workspace of the organization, and not the others.
    pub fn as_seen_in(self, workspace: SpaceId) -> Self {
        if self.facts.space == workspace {
            return self;
        }
        let (id, is_keyed) = (workspace.to_string(), self.is_keyed_by_workspace());
        let keep_this_one = |key: &str, value: &mut Value| {
            let is_a_list = WORKSPACE_LISTS.contains(&key) || key == "managed_project_ids";
            if let Some(list) = value.as_array_mut().filter(|_| is_a_list) {
                list.retain(|it| *it == id);
            }
        };

        let mut entry = self.without_reports();
        // An invitation's entries give its role in the first space that it names.
        let first = entry.facts.details.value()["workspace_ids"][0].clone();
        if entry.facts.resource_type == "invitation" && first.is_string() && first != id {
            edit(&mut entry.facts.details, |key, value| {
                if key == "role" {
                    *value = Value::Null;
                }
            });
        }
        edit(&mut entry.facts.details, keep_this_one);
        for state in [&mut entry.facts.before, &mut entry.facts.after] {
            match state.value() {
                Value::Object(mut roles) if is_keyed => {
                    roles.retain(|key, _| *key == id);
                    *state = JsonText::of(&Value::Object(roles));
                }
                _ => edit(state, keep_this_one),
            }
        }
        entry
    }

    /// Whether its `before` and `after` give one person's roles in each of some workspaces.
    fn is_keyed_by_workspace(&self) -> bool {
        self.facts.action == Action::OrgMemberWorkspacesChanged.as_str()
    }
}

fn edit(text: &mut JsonText, each_field: impl Fn(&str, &mut Value)) {
    if let Value::Object(mut fields) = text.value() {
        fields.iter_mut().for_each(|(key, value)| each_field(key, value));
        *text = JsonText::of(&Value::Object(fields));
    }
}
