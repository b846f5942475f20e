//! The words that begin sections, and telling them from names that are spelled alike.

use super::sections::Reader;
use super::text::Dialect;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Objective {
        maximize: bool,
    },
    Rows,
    Bounds,
    Integers,
    Binaries,
    SemiContinuous,
    SemiIntegers,
    /// With its name, in the plural.
    Unsupported(&'static str),
    End,
}

/// A phrase comes before any keyword that it begins with.
const KEYWORDS: &[(Section, &[&str])] = &[
    (Section::Objective { maximize: false }, &["minimize", "minimise", "minimum", "min"]),
    (Section::Objective { maximize: true }, &["maximize", "maximise", "maximum", "max"]),
    (
        Section::Rows,
        &["subject to", "such that", "st", "s.t.", "st.", "lazy constraints", "user cuts"],
    ),
    (Section::Bounds, &["bounds", "bound"]),
    (
        Section::Unsupported("general constraints"),
        &["general constraints", "general constraint", "general constrs", "gencons", "g.c."],
    ),
    (Section::Integers, &["generals", "general", "gen", "integers", "integer", "int"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::SemiIntegers, &["semi-integers", "semi-integer"]),
    (Section::SemiContinuous, &["semi-continuous", "semi continuous", "semis", "semi"]),
    (Section::Unsupported("SOS constraints"), &["sos", "sos1", "sos2"]),
    (Section::Unsupported("piecewise-linear objectives"), &["pwlobj"]),
    (Section::Unsupported("piecewise-linear constraints"), &["pwl"]),
    (Section::Unsupported("multiple scenarios"), &["scenario"]),
    (Section::End, &["end"]),
];

#[derive(Clone, Copy)]
pub(super) struct Keyword<'a> {
    pub(super) section: Section,
    /// As the file spells it.
    pub(super) text: &'a str,
}

/// The keyword that `text` begins with, in any case.
pub(super) fn keyword(text: &str) -> Option<Keyword<'_>> {
    KEYWORDS.iter().find_map(|&(section, phrases)| {
        let length = phrases.iter().find_map(|phrase| phrase_length(text, phrase))?;
        Some(Keyword { section, text: &text[..length] })
    })
}

/// The length of `phrase` at the start of `text`, in any case and with any blanks between its words.
pub(super) fn phrase_length(text: &str, phrase: &str) -> Option<usize> {
    // Nearly every line of a file leaves here.
    if text.as_bytes().first()?.to_ascii_lowercase() != phrase.as_bytes()[0] {
        return None;
    }
    let mut rest = text;
    for word in phrase.split(' ') {
        let (start, after) = rest.trim_start_matches([' ', '\t']).split_at_checked(word.len())?;
        if !start.eq_ignore_ascii_case(word) || !after.chars().next().is_none_or(ends_keyword) {
            return None;
        }
        rest = after;
    }
    Some(text.len() - rest.len())
}

fn ends_keyword(character: char) -> bool {
    character.is_ascii_whitespace() || character == ':'
}

impl<'a> Reader<'a> {
    /// The heading that is next. It begins a line, but so may a row or a variable that is called `st`, `bin` or `end`.
    pub(super) fn heading(&self) -> Option<Keyword<'a>> {
        let scanner = &self.scanner;
        let keyword = scanner.starts_line().then(|| keyword(scanner.rest()))??;
        if keyword.text.contains([' ', '\t']) {
            return Some(keyword);
        }

        let after = scanner.rest()[keyword.text.len()..].trim_start_matches([' ', '\t']);
        let is_alone = after.starts_with('\n');
        let is_indented = scanner.indent() > self.margin;
        let is_name = if let Some(labelled) = after.strip_prefix(':') {
            // `Bounds:` on a line of its own is a heading. Pyomo puts the objective's name so, and it may be `max`.
            !labelled.trim_start_matches([' ', '\t']).starts_with('\n')
                || matches!(keyword.section, Section::Objective { .. })
        } else if after.starts_with(['<', '>', '=', '*', '^']) {
            true
        } else if self.variables.contains(keyword.text) {
            is_indented || !is_alone || self.is_listed_by_pulp(keyword, after)
        } else {
            // Writers indent no heading, but people do.
            is_indented && (scanner.dialect != Dialect::Plain || after.starts_with(['+', '-']))
        };
        (!is_name).then_some(keyword)
    }

    /// PuLP lists integer variables with no indent, so only its own spelling of a heading is one.
    fn is_listed_by_pulp(&self, keyword: Keyword<'_>, after: &str) -> bool {
        self.scanner.dialect == Dialect::Pulp
            && match keyword.text {
                "Bounds" | "Generals" | "Binaries" => false,
                _ => !after.trim_start().is_empty(),
            }
    }
}
