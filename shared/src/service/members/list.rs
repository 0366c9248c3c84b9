//! Listing, searching and sorting members.

use super::find::MemberRef;
use crate::commit::{Context, Reader};
use crate::domain::access::Access;
use crate::domain::error::{Error, Result, unless_blank};
use crate::domain::group::Group;
use crate::domain::id::{GroupId, RoleId};
use crate::domain::member::Member;
use crate::domain::membership::{Membership, Status};
use crate::domain::role::RoleRef;
use crate::domain::rules::may_see_everyone;
use crate::domain::space::Space;
use crate::domain::text::{Name, words};
use crate::domain::{limits, permission};
use crate::service::space_ref::SpaceRef;
use crate::store::records::members::{self, Order, Section, sortable};
use crate::store::records::tenants;
use crate::store::{Page, PageRequest, Range};

words! {
    StatusFilter {
        Active = "active",
        Suspended = "suspended",
        Guest = "guest",
        Removed = "removed",
    }
}

#[derive(Debug, Default)]
pub struct MemberQuery {
    pub search: Option<Name>,
    pub role: Option<RoleRef>,
    pub status: Option<StatusFilter>,
    /// A group's id or name.
    pub group: Option<Name>,
    pub sort: Option<Sort>,
}

#[derive(Clone, Copy, Debug)]
pub struct Sort {
    order: Order,
    descending: bool,
}

impl MemberQuery {
    /// From the parameters `search`, `role`, `status`, `group` and `sort`.
    pub fn parse<'a>(given: impl Fn(&str) -> Option<&'a str>) -> Result<Self> {
        let sort = given("sort").map(str::trim);
        let order = unless_blank("sort", sort.map(|sort| sort.strip_prefix('-').unwrap_or(sort)))?;
        Ok(Self {
            search: unless_blank("search", given("search"))?,
            role: unless_blank("role", given("role"))?,
            status: unless_blank("status", given("status"))?,
            group: unless_blank("group", given("group"))?,
            sort: order.map(|order| Sort {
                order,
                descending: sort.is_some_and(|sort| sort.starts_with('-')),
            }),
        })
    }
}

struct Filter {
    search: Option<String>,
    roles: Option<Vec<RoleId>>,
    group: Option<GroupId>,
}

impl Filter {
    fn keeps(&self, membership: &Membership) -> bool {
        let profile = &membership.profile();
        let texts = [profile.display_name(), profile.email_or_empty(), profile.username.as_str()];
        self.search
            .as_ref()
            .is_none_or(|search| texts.iter().any(|text| text.to_lowercase().contains(search)))
            && self
                .roles
                .as_ref()
                .is_none_or(|roles| roles.iter().any(|id| membership.roles().contains(id)))
            && self.group.is_none_or(|group| membership.groups().contains(&group))
    }
}

pub async fn get(cx: &Context, at: &SpaceRef, who: MemberRef) -> Result<Member> {
    let (mut reader, current) = cx.enter(at).await?;
    reader.require_self_or(&current, who, permission::MEMBERS_LIST).await?;
    shown_to(&current.access, reader.member(&current.space, who).await?)
        .ok_or_else(|| Error::not_found("member"))
}

/// Other members see neither guests nor why someone is suspended.
pub(super) fn shown_to(access: &Access, member: Member) -> Option<Member> {
    let is_shown = may_see_everyone(access).is_ok() || member.membership.is_counted();
    is_shown.then(|| with_reason_if_shown(access, member))
}

pub(super) fn with_reason_if_shown(access: &Access, member: Member) -> Member {
    if may_see_everyone(access).is_ok() { member } else { member.without_suspension_reason() }
}

/// In the order of joining unless sorted. Active and suspended members, unless `status` says otherwise.
pub async fn list(
    cx: &Context,
    at: &SpaceRef,
    query: &MemberQuery,
    request: &PageRequest,
) -> Result<Page<Member>> {
    let (mut reader, current) = cx.enter(at).await?;
    let space = &current.space;
    current.access.require(permission::MEMBERS_LIST)?;
    let sees_everyone = may_see_everyone(&current.access);
    let sections = match query.status {
        Some(StatusFilter::Guest) => sees_everyone.map(|()| vec![Section::Guests])?,
        Some(StatusFilter::Removed) => sees_everyone.map(|()| vec![Section::Removed])?,
        Some(StatusFilter::Suspended) if sees_everyone.is_ok() => {
            // In a workspace, a suspension can have outlasted the membership.
            vec![
                Section::Members,
                if space.id.is_root() { Section::Guests } else { Section::Removed },
            ]
        }
        _ => vec![Section::Members],
    };
    let mut filter = Filter {
        search: query.search.as_ref().map(|text| text.as_str().to_lowercase()),
        roles: None,
        group: None,
    };
    if let Some(wanted) = &query.role {
        let id = reader.role(space.id, "role", wanted).await?.id;
        filter.roles =
            Some(reader.roles.predecessors(id).iter().map(|old| old.role.id).chain([id]).collect());
    }
    if let Some(name) = &query.group {
        filter.group = Some(group_named(&mut reader, space, name).await?.id);
    }
    let wanted_status = match query.status {
        Some(StatusFilter::Active) => Some(Status::Active),
        Some(StatusFilter::Suspended) => Some(Status::Suspended),
        Some(StatusFilter::Removed) => Some(Status::Removed),
        Some(StatusFilter::Guest) | None => None,
    };

    let plan = Plan::new(space, query, &sections);
    let keep = |range: usize, membership: &Membership| {
        // In an organization's workspace, the status in force is known only once the seat is read.
        let status_fits =
            !space.id.is_root() || wanted_status.is_none_or(|status| membership.status() == status);
        status_fits && filter.keeps(membership) && plan.first_finds(range, membership)
    };
    let Page { items, next } = reader.table().page(&plan.ranges, request, keep).await?;
    let mut items = reader.present_all(space.kind, items).await?;
    items.retain(|member| {
        wanted_status.map_or(member.status != Status::Removed, |status| member.status == status)
    });
    Ok(Page {
        items: items.into_iter().filter_map(|member| shown_to(&current.access, member)).collect(),
        next,
    })
}

/// The ranges that a list reads, in turn.
struct Plan {
    ranges: Vec<Range>,
    /// Set when the first two ranges are the names and the emails that start with this.
    prefix: Option<String>,
}

impl Plan {
    fn new(space: &Space, query: &MemberQuery, sections: &[Section]) -> Self {
        let Sort { order, descending } =
            query.sort.unwrap_or(Sort { order: Order::Joined, descending: false });
        let whole =
            |section: &Section| members::roster(space.id, *section, order).descending(descending);
        let is_large = space.member_count as usize > limits::PAGE_ITEMS;
        match (&query.search, sections) {
            // Too many to read through: the indexes find the starts of names and emails at once, and
            // matches in the middle follow by cursor.
            (Some(search), [section]) if is_large && query.sort.is_none() => {
                let starting =
                    |order| members::starting_with(space.id, *section, order, search.as_str());
                let ranges = vec![
                    starting(Order::Name),
                    starting(Order::Email),
                    whole(section).as_last_resort(),
                ];
                Self { ranges, prefix: Some(sortable(search.as_str())) }
            }
            _ => Self { ranges: sections.iter().map(whole).collect(), prefix: None },
        }
    }

    /// Whether `range` is the first to hold `membership`, so that nobody is listed twice.
    fn first_finds(&self, range: usize, membership: &Membership) -> bool {
        let Some(prefix) = &self.prefix else { return true };
        let indexed = [membership.profile().display_name(), membership.profile().email_or_empty()];
        !indexed.iter().take(range).any(|text| sortable(text).starts_with(prefix))
    }
}

/// The group with this id or name.
async fn group_named(reader: &mut Reader, space: &Space, name: &Name) -> Result<Group> {
    let found = match name.as_str().parse() {
        Ok(id) => reader.unit.get(tenants::group(space.id, id)).await?,
        Err(_) => reader
            .table()
            .all::<Group>(&tenants::groups(space.id))
            .await?
            .into_iter()
            .find(|it| it.name.matches(name)),
    };
    found.ok_or_else(|| Error::invalid("group", "must be a group's id or name"))
}
