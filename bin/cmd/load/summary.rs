//! What a load says when it is done. A pipe gets one line for each file. A terminal gets the
//! counts, then the doubts, then how the files were read, and after a first load what to try.

use super::loaded::Loaded;
use super::removal;
use crate::db::{Counts, Db};
use crate::error::{counted, excerpt};
use crate::key::{KeyKind, spell_row, split_row};
use crate::load::{Format, Report, word};
use crate::output::{Output, Style, visible};
use crate::quantity::grouped;

/// How many files' doubts or readings a terminal gets.
const SHOWN: usize = 5;
/// The longest list of columns that a suggested command spells out.
const LONGEST_LIST: usize = 120;

pub struct Summary<'a> {
    /// Not empty.
    pub files: &'a [Loaded],
    pub sync: bool,
    pub doubts_removals: bool,
    pub dry_run: bool,
    /// Under `--version-by`.
    pub by_column: bool,
    /// The keys will be there for the user's next command.
    pub goes_on: bool,
}

impl Summary<'_> {
    pub fn print(&self, db: &Db, out: &mut Output) {
        if out.shows_progress() {
            return self.lay_out(db, out);
        }
        for file in self.files {
            let mut outcome = self.outcome(std::slice::from_ref(file), |count| count.to_string());
            if self.by_column {
                outcome = format!("{}, {outcome}", counted(file.steps.len() as u64, "version"));
            }
            let mut line = file.report.summary(&outcome);
            line.extend(self.own_notes(file).map(|it| format!("; note: {it}")));
            out.note(format_args!("{} {} as {line}", self.verb(), file.name));
        }
    }

    fn verb(&self) -> &'static str {
        if self.dry_run { "would load" } else { "loaded" }
    }

    fn outcome(&self, files: &[Loaded], spell: fn(u64) -> String) -> String {
        let mut all = Counts::default();
        for step in files.iter().flat_map(|file| &file.steps) {
            all += step.counts;
        }
        let [added, changed, unchanged] = [all.added, all.changed, all.unchanged].map(spell);
        let outcome = format!("{added} added, {changed} changed, {unchanged} unchanged");
        match self.sync {
            true => format!("{outcome}, {} removed", spell(all.removed)),
            false => outcome,
        }
    }

    /// The doubts that the file alone does not raise.
    fn own_notes(&self, file: &Loaded) -> impl Iterator<Item = String> {
        let is_text = |file: &Loaded| file.report.format == Format::Lines;
        let is_odd = is_text(file) && !self.files.iter().all(is_text);
        let odd = is_odd.then(|| "unlike other files, this one was read as plain lines".to_owned());
        odd.into_iter().chain(self.removal_note(file))
    }

    fn removal_note(&self, file: &Loaded) -> Option<String> {
        let loss = removal::of_most_keys(file).filter(|_| self.doubts_removals)?;
        let verb = if self.dry_run {
            "would remove"
        } else {
            "removed"
        };
        Some(format!(
            "--sync {verb} {loss}; --max-removed 50% refuses such a file"
        ))
    }

    fn lay_out(&self, db: &Db, out: &mut Output) {
        let versions = self.versions(db);
        out.styled_note(&self.headline(versions), Style::Bold, "");
        self.print_each(out, ("note: ", Style::Yellow), |file| {
            let notes = file.report.notes().map(String::from);
            // The option that settles a doubt is easier to find on a line of its own.
            (self.own_notes(file).chain(notes))
                .map(|note| note.replacen("; --", "\n      --", 1))
                .collect()
        });
        self.print_each(out, ("  ", Style::Dim), |file| {
            let reading = format!("read as {}", file.report.reading());
            [&[reading], &file.report.hints[..]].concat()
        });
        if out.acknowledges() && self.goes_on && !self.dry_run {
            self.give_tips(db, versions, out);
        }
    }

    /// The first and the last of the versions that were made.
    fn versions(&self, db: &Db) -> Option<(u64, u64)> {
        let made: usize = self.files.iter().map(|file| file.steps.len()).sum();
        let last = (db.version()).filter(|_| made > 0 && db.group_len().is_none())?;
        let last = last + if self.dry_run { made as u64 } else { 0 };
        Some((last + 1 - made as u64, last))
    }

    fn headline(&self, versions: Option<(u64, u64)>) -> String {
        let what = match self.files {
            [only] => visible(&only.name).into_owned(),
            files => counted(files.len() as u64, "file").to_string(),
        };
        let mut line = format!(
            "{} {what}: {}",
            self.verb(),
            self.outcome(self.files, grouped)
        );
        let reports = || self.files.iter().map(|file| &file.report);
        for (count, name) in [
            (reports().map(|it| it.repeated).sum(), "repeated"),
            (reports().map(|it| it.skipped).sum(), "skipped"),
        ] {
            if count > 0 {
                line += &format!(", {} {name}", grouped(count));
            }
        }
        match versions {
            Some((first, last)) if first < last => format!("{line} (versions {first} to {last})"),
            Some((_, only)) => format!("{line} (version {only})"),
            None => line,
        }
    }

    /// Prints each different line once. One that not all files give names the first that does.
    fn print_each(
        &self,
        out: &mut Output,
        (label, style): (&str, Style),
        lines_of: impl Fn(&Loaded) -> Vec<String>,
    ) {
        let (mut lines, mut left_out) = (Vec::<(String, &str, usize)>::new(), 0);
        for (at, file) in self.files.iter().enumerate() {
            for line in lines_of(file) {
                match lines.iter().position(|known| known.0 == line) {
                    Some(known) => lines[known].2 += 1,
                    None if at > 0 && lines.len() >= SHOWN => left_out += 1,
                    None => lines.push((line, &file.name, 1)),
                }
            }
        }
        for (line, name, files) in lines {
            let line = match files {
                _ if files == self.files.len() => line,
                1 => format!("{name}: {line}"),
                _ => format!("{name} and {} more: {line}", files - 1),
            };
            match style {
                Style::Dim => out.styled_note(&format!("{label}{}", visible(&line)), style, ""),
                _ => out.styled_note(label, style, &line),
            }
        }
        if left_out > 0 {
            let more = format!("… {left_out} more; send stderr to a file to have them all");
            out.styled_note(label, style, &more);
        }
    }

    /// What to do next, for someone whose load has brought most of the keys.
    fn give_tips(&self, db: &Db, versions: Option<(u64, u64)>, out: &mut Output) {
        let (file, kind) = (&self.files[0], db.key_kind());
        let Some(&first) = file.steps.first() else {
            return;
        };
        if self.files.len() == 1 && file.report.doubts_key() {
            let undo = match versions {
                _ if first.before == 0 => "clear".to_owned(),
                Some((first, _)) => format!("revert {}", first - 1),
                None => return,
            };
            return out.remark(format_args!(
                "  these keys stay: before loading it another way, run {undo}"
            ));
        }
        let key = db.view(None).and_then(|view| view.select(0));
        let (Ok(Some(key)), true) = (key, first.counts.added > first.before) else {
            return;
        };
        let report = &file.report;
        let older =
            first.after() - first.counts.added - first.counts.changed - first.counts.unchanged;
        let key = kind.spell(&key).to_string();
        if older > 0 {
            out.remark(format_args!(
                "  {} from before stayed; with --sync, only those of the file do",
                counted(older, "key")
            ));
        } else if excerpt(&key) == key && !key.starts_with('-') {
            let mut commands = format!("get {}", word(&key));
            if let [first, _, ..] = &split_row(&key)[..]
                && (kind.width() > 1 || report.key_names.len() > 1)
            {
                // Plain text has no parts, so the comma keeps out those that only start alike.
                let comma = if kind == KeyKind::TEXT { "," } else { "" };
                commands += &format!(", or prefix {}", word(&(spell_row(&[first]) + comma)));
            }
            out.suggest("try", &commands);
        }
        if let Some(finer) = report
            .finer_kind
            .filter(|it| it.to_string().contains("int"))
        {
            out.remark(format_args!(
                "  the keys are ordered as text; starting corobts with --keys {finer} orders numbers by value"
            ));
        }
        match versions {
            Some((first, last)) if first < last => {
                out.remark(format_args!(
                    "  log lists the versions, and diff {first} {last} shows what changed"
                ));
                if !self.sync && !self.by_column {
                    out.remark("  keys that a later file lacks were kept; --sync removes them");
                }
            }
            None if self.files.len() > 1 && db.version().is_none() => out.remark(
                "  only the newest values were kept; for a version a file, start corobts --versioned and load with --sync",
            ),
            _ => {
                if let Some(export) = export_tip(report) {
                    out.suggest("to get the table back", &export);
                }
            }
        }
    }
}

/// The `export` that writes the same columns in the same order.
fn export_tip(report: &Report) -> Option<String> {
    let (key, columns) = (&report.key_names, &report.column_names);
    let mut fields = spell_row(columns);
    if columns.len() <= key.len() {
        return None;
    } else if !report.field_names.is_empty()
        && (columns.starts_with(key) || fields.len() > LONGEST_LIST)
    {
        fields = "all".into();
    }
    Some(format!(
        "export out.csv --key-name {} --fields {}",
        word(&spell_row(key)),
        word(&fields)
    ))
}
