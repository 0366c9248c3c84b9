//! SCIM filters and attribute paths (RFC 7644, sections 3.4.2.2 and 3.5.2).

use std::cmp::Ordering;

use muster_shared::domain::error::{Error, Result};
use serde_json::Value;

/// Limits on a filter's nesting and length: beyond what any directory sends, and small enough that
/// the recursive parser cannot overflow the stack.
const MAX_DEPTH: usize = 16;
const MAX_BYTES: usize = 2048;
const OPERATORS: [&str; 9] = ["eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le"];

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    /// Without an operator and a value, it asks whether the attribute is present.
    Test(Path, Option<(&'static str, Value)>),
    All(Vec<Filter>),
    Any(Vec<Filter>),
    Not(Box<Filter>),
}

/// `attribute[filter].part`, of which the last two are optional.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub attribute: String,
    pub filter: Option<Box<Filter>>,
    pub part: Option<String>,
}

pub fn field_of<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    object
        .as_object()?
        .iter()
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value)
}

impl Path {
    pub fn parse(text: &str) -> Result<Self> {
        whole(text, |parser| parser.path(0))
            .ok_or_else(|| Error::invalid("path", "is not a SCIM attribute path"))
    }

    fn values<'a>(&self, resource: &'a Value) -> Vec<&'a Value> {
        let values = match field_of(resource, &self.attribute) {
            Some(Value::Array(values)) => values.iter().collect(),
            one => Vec::from_iter(one),
        };
        let chosen = values
            .into_iter()
            .filter(|value| self.filter.as_ref().is_none_or(|filter| filter.matches(value)));
        chosen
            .filter_map(|value| {
                self.part.as_ref().map_or(Some(value), |part| field_of(value, part))
            })
            .collect()
    }
}

impl Filter {
    pub fn parse(text: &str) -> Result<Self> {
        whole(text, |parser| parser.any(0))
            .ok_or_else(|| Error::invalid("filter", "is not a SCIM filter"))
    }

    /// The text that a filter of the form `attribute eq "text"` asks for.
    pub fn equality(&self) -> Option<(&str, &str)> {
        match self {
            Self::Test(Path { attribute, filter: None, part: None }, Some(("eq", value))) => {
                Some((attribute, value.as_str()?))
            }
            _ => None,
        }
    }

    /// The texts that a filter of the form `value eq "a" or value eq "b"` asks for.
    pub fn named_values(&self) -> Vec<&str> {
        match (self, self.equality()) {
            (Self::Any(filters), _) => filters.iter().flat_map(Self::named_values).collect(),
            (_, Some((attribute, text))) if attribute.eq_ignore_ascii_case("value") => vec![text],
            _ => Vec::new(),
        }
    }

    pub fn mentions(&self, attribute: &str) -> bool {
        match self {
            Self::Test(path, _) => path.attribute.eq_ignore_ascii_case(attribute),
            Self::All(filters) | Self::Any(filters) => {
                filters.iter().any(|filter| filter.mentions(attribute))
            }
            Self::Not(filter) => filter.mentions(attribute),
        }
    }

    pub fn matches(&self, resource: &Value) -> bool {
        match self {
            Self::All(filters) => filters.iter().all(|filter| filter.matches(resource)),
            Self::Any(filters) => filters.iter().any(|filter| filter.matches(resource)),
            Self::Not(filter) => !filter.matches(resource),
            Self::Test(path, None) => {
                path.values(resource).iter().any(|value| !value.is_null() && *value != "")
            }
            Self::Test(path, Some(("ne", wanted))) => {
                !path.values(resource).iter().any(|value| compare(value, "eq", wanted))
            }
            Self::Test(path, Some((operator, wanted))) => {
                path.values(resource).iter().any(|value| compare(value, operator, wanted))
            }
        }
    }
}

fn compare(value: &Value, operator: &str, wanted: &Value) -> bool {
    let value = value.get("value").unwrap_or(value);
    let Some((value, wanted)) = value.as_str().zip(wanted.as_str()) else {
        return operator == "eq" && value == wanted;
    };
    let (value, wanted) = (value.to_lowercase(), wanted.to_lowercase());
    match (operator, value.cmp(&wanted)) {
        ("co", _) => value.contains(&wanted),
        ("sw", _) => value.starts_with(&wanted),
        ("ew", _) => value.ends_with(&wanted),
        ("eq" | "ge" | "le", Ordering::Equal)
        | ("gt" | "ge", Ordering::Greater)
        | ("lt" | "le", Ordering::Less) => true,
        _ => false,
    }
}

fn whole<T>(text: &str, read: impl FnOnce(&mut Parser<'_>) -> Option<T>) -> Option<T> {
    let mut parser = Parser(Some(text).filter(|text| text.len() <= MAX_BYTES)?);
    read(&mut parser).filter(|_| parser.0.trim().is_empty())
}

/// A recursive-descent parser, holding the text that is still to be read.
struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn symbol(&mut self, symbol: char) -> bool {
        self.0.trim_start().strip_prefix(symbol).map(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let text = self.0.trim_start();
        let (word, rest) = text.split_at(
            text.find(|c: char| !c.is_ascii_alphanumeric() && !"._-:$".contains(c))
                .unwrap_or(text.len()),
        );
        self.0 = rest;
        word
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let mut ahead = Parser(self.0);
        ahead.word().eq_ignore_ascii_case(keyword).then(|| self.0 = ahead.0).is_some()
    }

    fn joined(
        &mut self,
        keyword: &str,
        join: fn(Vec<Filter>) -> Filter,
        part: impl Fn(&mut Self) -> Option<Filter>,
    ) -> Option<Filter> {
        let mut parts = vec![part(self)?];
        while self.keyword(keyword) {
            parts.push(part(self)?);
        }
        if parts.len() == 1 { parts.pop() } else { Some(join(parts)) }
    }

    fn any(&mut self, depth: usize) -> Option<Filter> {
        (depth < MAX_DEPTH).then_some(())?;
        self.joined("or", Filter::Any, |parser| {
            parser.joined("and", Filter::All, |parser| parser.term(depth))
        })
    }

    fn term(&mut self, depth: usize) -> Option<Filter> {
        let negated = self.keyword("not");
        if self.symbol('(') {
            let inner = self.any(depth + 1).filter(|_| self.symbol(')'))?;
            return Some(if negated { Filter::Not(inner.into()) } else { inner });
        }
        let path = self.path(depth).filter(|_| !negated)?;
        if let Some(operator) = OPERATORS.into_iter().find(|operator| self.keyword(operator)) {
            return Some(Filter::Test(path, Some((operator, self.literal()?))));
        }
        (self.keyword("pr") || path.filter.is_some()).then_some(Filter::Test(path, None))
    }

    fn literal(&mut self) -> Option<Value> {
        if !self.0.trim_start().starts_with('"') {
            return self.word().to_lowercase().parse().ok();
        }
        let mut values = serde_json::Deserializer::from_str(self.0).into_iter::<Value>();
        let value = values.next()?.ok()?;
        self.0 = self.0.get(values.byte_offset()..)?;
        Some(value)
    }

    /// An attribute of an extension keeps its URN, so that it cannot pass for a core one.
    fn path(&mut self, depth: usize) -> Option<Path> {
        let word = Some(self.word()).filter(|word| !word.is_empty())?;
        let (attribute, mut part) = match word.rsplit_once(':') {
            Some((urn, _))
                if !urn.to_lowercase().starts_with("urn:ietf:params:scim:schemas:core:") =>
            {
                (word, None)
            }
            split => {
                let name = split.map_or(word, |(_, name)| name);
                name.split_once('.')
                    .map_or((name, None), |(attribute, part)| (attribute, Some(part)))
            }
        };
        let mut filter = None;
        if part.is_none() && self.symbol('[') {
            filter = Some(self.any(depth + 1).filter(|_| self.symbol(']'))?.into());
            part = self.symbol('.').then(|| self.word());
        }
        Some(Path { attribute: attribute.to_owned(), filter, part: part.map(str::to_owned) })
    }
}
