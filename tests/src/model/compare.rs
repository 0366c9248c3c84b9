//! Compares what Muster shows at the end of a history with what the model has.

use std::collections::{BTreeMap, BTreeSet};

use super::accounts::{Account, email};
use super::history::{History, Known};
use super::request::mark;
use super::state::{Actor, Id, Model, ORGANIZATION, every_permission};
use crate::support::*;

impl History {
    pub(super) fn compare(&self, known: &Known, model: &Model) -> Result<(), String> {
        let org = &known.spaces[&ORGANIZATION];
        same("the seats", &self.auditor.get(org.at("")).ok()["seats_used"], &j!(model.seats()))?;
        for id in &model.spaces {
            let space = if *id == ORGANIZATION { org.clone() } else { known.workspace(*id) };
            let members = model
                .members
                .iter()
                .filter(|((space, _), member)| space == id && member.role.is_some());
            let expected = BTreeMap::from_iter(members.map(|((_, who), member)| {
                (known.accounts[who].person.id.clone(), member.role.unwrap().to_owned())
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
            self.compare_access(known, model, *id, &space)?;
        }
        self.compare_the_directory(known, model)?;
        self.compare_invitations(known, model)
    }

    fn compare_access(
        &self,
        known: &Known,
        model: &Model,
        id: Id,
        space: &Space,
    ) -> Result<(), String> {
        let permissions = every_permission();
        for (who, Account { person, .. }) in &known.accounts {
            let questions = Vec::from_iter(permissions.iter().map(|it| person.question(it, space)));
            let answers =
                self.operator.post("/access/v1/evaluations", j!({ "evaluations": questions })).ok();
            let answers = permissions.iter().zip(answers["evaluations"].items());
            let held = answers.filter(|(_, it)| it["decision"] == true).map(|(name, _)| name);
            same(
                &format!("the access of {who} to {id}"),
                &j!(BTreeSet::from_iter(held)),
                &j!(model.power(Actor::Person(*who), id).permissions),
            )?;
        }
        Ok(())
    }

    fn compare_the_directory(&self, known: &Known, model: &Model) -> Result<(), String> {
        let listed = self.auditor.get("/scim/v2/Users").ok();
        let actual = listed["Resources"]
            .items()
            .iter()
            .map(|it| (it.text("userName"), it["active"] == true));
        let expected =
            model.users.iter().map(|(at, user)| (email(*at), user.active_since.is_some()));
        same("the users", &j!(BTreeMap::from_iter(actual)), &j!(BTreeMap::from_iter(expected)))?;

        for member in self.auditor.all(known.spaces[&ORGANIZATION].at("/members")).items() {
            let who = known.account_with_id(&member["user_id"]).unwrap();
            let groups = &model.members[&(ORGANIZATION, who)].groups;
            let expected = &(groups & &known.pushed_groups) & &model.pushed_groups;
            same(
                &format!("the groups of {who}"),
                &j!(known.pushed_groups_of(member)),
                &j!(expected),
            )?;
        }
        Ok(())
    }

    fn compare_invitations(&self, known: &Known, model: &Model) -> Result<(), String> {
        let org = &known.spaces[&ORGANIZATION];
        let mails = self.world.nobody.with("accept", "application/json").get("/dev/mail").ok();
        for (id, (space, made)) in known.invitations.iter().chain(&known.rows) {
            let is_erased =
                |it: &Account| !it.erasures.is_empty() && made["email"] == it.person.email;
            if !model.spaces.contains(space) || known.accounts.values().any(is_erased) {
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

pub(super) fn same(what: &str, actual: &Value, expected: &Value) -> Result<(), String> {
    if actual == expected {
        Ok(())
    } else {
        Err(format!("{what}: Muster has {actual}, the model {expected}"))
    }
}
