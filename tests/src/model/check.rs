//! Holds a finished history against the model.

use std::collections::BTreeMap;

use super::history::{History, Known};
use super::request::mark;
use super::state::{Actor, Change, Id, Model, ORGANIZATION, PERMISSIONS};
use crate::support::*;

/// The audit entries from before the first operation: the organization, its domain, and a key.
const SET_UP: usize = 4;

impl History {
    /// Every operation with its status, for reading a failure.
    pub fn story(&self) -> String {
        let known = self.known.lock().unwrap();
        let taken = known.outcomes.values().filter(|(_, status)| !(400..500).contains(status));
        Vec::from_iter(taken.map(|(operation, status)| format!("{status} {operation:?}")))
            .join("\n")
    }

    /// Returns the kind of each change that took effect, or what is wrong.
    pub fn check(&self) -> Result<Vec<String>, String> {
        let known = self.known.lock().unwrap();
        let org = &known.spaces[&ORGANIZATION];
        self.finish_jobs();
        let mut erased_names = Vec::new();
        let verification = self.auditor.get(org.at("/audit-log/verify")).ok();
        same("the chain", &verification["valid"], &j!(true))?;

        let (mut model, mut unrecorded, mut kinds) =
            (Model::founded_by(0), known.outcomes.clone(), Vec::new());
        for entry in
            self.auditor.all(org.at("/audit-log?source=muster")).items().iter().rev().skip(SET_UP)
        {
            let id = known.cause_of(entry).ok_or(format!("no operation caused {entry}"))?;
            let (operation, status) = known.outcomes[&id].clone();
            // An erasure leaves again if the person was added meanwhile.
            if unrecorded.remove(&id).is_none() && !matches!(operation.change, Change::Erase) {
                return Err(format!("{operation:?} has two entries"));
            }
            // A directory keeps its own record, and may go on writing of it once the erasure has begun.
            let is_the_directorys = entry["resource_type"] == "directory_user"
                && entry["sequence"].as_u64().is_some_and(|at| !known.agents.contains_key(&at));
            if !is_the_directorys
                && known.erased.keys().any(|who| {
                    let is_theirs = [&entry["actor_id"], &entry["details"]["member_user_id"]]
                        .contains(&&j!(self.people[*who].id));
                    is_theirs && entry.to_string().contains(&self.people[*who].email)
                })
            {
                erased_names.push(entry.clone());
            }
            if status >= 300 && status != 503 {
                return Err(format!("{operation:?} was refused with {status}, and left an entry"));
            }
            // Without an account, a provisioned person only waits.
            let waits = entry["action"] == "directory_user_created"
                && matches!(operation.change, Change::Provision(who) if known.erased.contains_key(&who));
            if waits {
                continue;
            }
            model
                .apply(&operation)
                .map_err(|why| format!("{operation:?} took effect, though {why}\n{model:?}"))?;
            kinds.push(format!("{:?}", operation.change).split('(').next().unwrap().to_owned());
        }
        for (operation, status) in unrecorded.values() {
            use Change::*;
            // That these changed nothing is held by the comparison below.
            let may_be_idle = matches!(
                operation.change,
                SetRole(..)
                    | Confine(..)
                    | Suspend(..)
                    | Override(..)
                    | Accept(_)
                    | EditRole(..)
                    | EditGroup(..)
                    | SetInGroup(..)
                    | LimitSeats(_)
                    | Deactivate(_)
                    | RequireMfa(_)
                    | AskToJoin
                    | Erase
            );
            let is_turned_away = *status == 401 && matches!(operation.actor, Actor::Person(_));
            if *status == 500 || is_turned_away || (*status < 300 && !may_be_idle) {
                return Err(format!("{operation:?} answered {status}, and has no entry"));
            }
        }
        same("the entries that name someone erased", &j!(erased_names), &j!([]))?;
        if known.erased.keys().any(|who| model.members.contains_key(&(ORGANIZATION, *who))) {
            return Err(format!("one of {:?} was erased, and is still a member", known.erased));
        }
        self.compare(&known, &model).map(|()| kinds)
    }

    fn compare(&self, known: &Known, model: &Model) -> Result<(), String> {
        let org = &known.spaces[&ORGANIZATION];
        same("the seats", &self.auditor.get(org.at("")).ok()["seats_used"], &j!(model.seats()))?;
        for id in &model.spaces {
            let space = if *id == ORGANIZATION { org.clone() } else { self.workspace(*id) };
            let members = model
                .members
                .iter()
                .filter(|((space, _), member)| space == id && member.role.is_some());
            let expected = BTreeMap::from_iter(members.map(|((_, who), member)| {
                (self.people[*who].id.clone(), member.role.unwrap().to_owned())
            }));
            let listed = self.auditor.all(space.at("/members"));
            let actual = BTreeMap::from_iter(
                listed
                    .items()
                    .iter()
                    .map(|member| (member.text("user_id"), member.text("role").to_lowercase())),
            );
            same(&format!("the members of {id}"), &j!(actual), &j!(expected))?;
            same(
                &format!("the count of {id}"),
                &self.auditor.get(space.at("")).ok()["member_count"],
                &j!(listed.items().len()),
            )?;

            let questions = self.people.iter().flat_map(|person| {
                PERMISSIONS.map(|permission| person.question(permission, &space))
            });
            let answers = self
                .operator
                .post("/access/v1/evaluations", j!({ "evaluations": Vec::from_iter(questions) }))
                .ok()["evaluations"]
                .each("decision");
            for (who, answers) in answers.items().chunks(PERMISSIONS.len()).enumerate() {
                let held = model.power(Actor::Person(who), *id).permissions;
                same(
                    &format!("the access of {who} to {id} in {model:?}"),
                    &j!(answers),
                    &j!(PERMISSIONS.map(|name| held.contains(name))),
                )?;
            }
        }
        self.compare_invitations(known, model)
    }

    fn compare_invitations(&self, known: &Known, model: &Model) -> Result<(), String> {
        let org = &known.spaces[&ORGANIZATION];
        let mails = self.world.nobody.with("accept", "application/json").get("/dev/mail").ok();
        for (id, (space, made)) in known.invitations.iter().chain(&known.rows) {
            let is_for = |who: &usize| made["email"] == self.people[*who].email;
            if !model.spaces.contains(space) || known.erased.keys().any(is_for) {
                continue;
            }
            let now = self.auditor.get(org.invitation(made, "")).ok();
            same("the uses", &now["use_count"], &j!(model.invitations[id].uses))?;
            let is_its_mail =
                |mail: &Value| mail["to"] == now["email"] && mail.text("text").contains(&mark(*id));
            let is_accounted_for = match now.text("delivery").as_str() {
                "sent" => mails.items().iter().any(is_its_mail),
                "not_sent" => now["delivery_detail"].is_string(),
                // Only a rejection is final. After any other fault the mail must still go out.
                "failed" => now.text("delivery_detail").contains("rejected"),
                _ => false,
            };
            if !is_accounted_for {
                return Err(format!("{now} was not mailed, and does not say why"));
            }
        }
        Ok(())
    }
}

impl Known {
    /// The operation that made an audit entry.
    fn cause_of(&self, entry: &Value) -> Option<Id> {
        let row = entry["resource_name"].as_str().and_then(|it| it.strip_suffix("@rows.example"));
        let earlier = || self.agents.get(&entry["sequence"].as_u64()?).map(String::as_str);
        match entry["action"].as_str()? {
            "account_erased" => self.erased.values().next().copied(),
            _ => row.or(entry["user_agent"].as_str()).or_else(earlier)?.parse().ok(),
        }
    }
}

fn same(what: &str, actual: &Value, expected: &Value) -> Result<(), String> {
    if actual == expected {
        Ok(())
    } else {
        Err(format!("{what}: Muster has {actual}, the model {expected}"))
    }
}
