//! A candidate is the text of a file, so what is written is exactly what was measured.

use risec_elevate::Scope;

use super::space::Setting;
use crate::cli::options::Schedule;
use crate::{Error, Source, Strategy};

/// The user's strategy, as a file that lacks only its `tuning`.
pub struct Template {
    name: String,
    text: String,
    uses: Vec<Source>,
    /// The whole file, if it came with a `tuning`.
    pub already_tuned: Option<String>,
}

impl Template {
    pub fn of(schedule: &Schedule) -> Self {
        let mut uses = schedule.files.clone();
        let Some(file) = uses.pop_if(|_| schedule.is_file || schedule.name.trim() == "main") else {
            let text = format!("let main = {}", schedule.name);
            return Self { name: "<strategy>".into(), text, uses, already_tuned: None };
        };
        let mut scope = Scope::new(risec_strategies::library());
        let is_checked = schedule.files.iter().all(|each| scope.use_file(each.0.clone()).is_ok());
        let earlier = scope.definitions().find("tuning").map(|id| scope.definitions().get(id).span());
        let earlier = earlier.filter(|span| is_checked && file.0.contains(*span));
        let mut text = file.text().to_owned();
        text.replace_range(earlier.map_or(0..0, |span| span.bytes()), "");
        Self { name: file.name().into(), text, uses, already_tuned: earlier.map(|_| file.text().into()) }
    }

    pub fn text(&self, setting: &Setting) -> String {
        format!("{}\n\nlet tuning = {}\n", self.text.trim_end(), record(setting))
    }

    pub fn check(&self, text: &str) -> Result<Strategy, Error> {
        Strategy::from_file(&Source::new(&self.name, text), &self.uses)
    }
}

/// As ELEVATE writes it.
pub fn record(setting: &Setting) -> String {
    let fields: Vec<_> = setting.iter().map(|(name, value)| format!("{name}: {value}")).collect();
    format!("{{{}}}", fields.join(", "))
}
