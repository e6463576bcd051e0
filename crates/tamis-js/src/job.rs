//! The options of `build` as the library's planner. `js/options.js` has checked their names and types.

use std::str::FromStr;
use std::time::Duration;

use tamis::{Ability, Error, Options, Planner};

use crate::reply::{Code, Failure};

/// Names and values, each followed by a NUL.
pub struct Job<'a>(pub &'a str);

impl Job<'_> {
    fn text(&self, name: &str) -> Option<&str> {
        let mut words = self.0.split('\0');
        let mut pairs = std::iter::from_fn(|| words.next().zip(words.next()));
        pairs.find(|pair| pair.0 == name).map(|pair| pair.1)
    }

    fn out_of_range(&self, name: &str) -> Failure {
        let value = self.text(name).unwrap_or_default();
        Failure(Code::Option, format!("the option {name} cannot be {value}"))
    }

    fn value<T: FromStr>(&self, name: &str) -> Result<Option<T>, Failure> {
        self.text(name).map(|text| text.parse().map_err(|_| self.out_of_range(name))).transpose()
    }

    fn choice<T: FromStr<Err = Error>>(&self, name: &str) -> Result<Option<T>, Failure> {
        Ok(self.text(name).map(str::parse).transpose()?)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.text(name) == Some("true")
    }

    fn options(&self) -> Result<Options, Failure> {
        let mut options = Options::new(self.choice("keyType")?.unwrap_or_default());
        macro_rules! apply {
            ($read:ident: $($name:literal $method:ident),+) => {
                $(if let Some(value) = self.$read($name)? {
                    options = options.$method(value);
                })+
            };
        }
        apply!(value: "fpr" fpr, "size" size, "bitsPerKey" bits_per_key, "seed" seed);
        apply!(value: "trim" trim, "ignoreCase" ignore_case, "normalize" normalize);
        apply!(value: "closedUniverse" closed_universe, "deletes" deletes, "hashes" hashes);
        apply!(value: "counterBits" counter_bits, "fingerprintBits" fingerprint_bits);
        apply!(value: "bucketSize" bucket_size, "checklist" checklist, "trials" trials);
        apply!(value: "minTpr" min_tpr, "counters" counters, "protect" protect);
        apply!(value: "keyBits" key_bits, "sparkVersion" spark_version);
        apply!(choice: "onConflict" on_conflict, "layout" layout, "valueType" value_type);
        if let Some(milliseconds) = self.value::<u64>("windowMs")? {
            options = options.window(Duration::from_millis(milliseconds));
        }
        Ok(options)
    }

    pub fn planner(&self) -> Result<Planner, Failure> {
        let needs = [
            ("exclude", Ability::Exclude),
            ("adds", Ability::Insert),
            ("deletes", Ability::Remove),
            ("grow", Ability::Grow),
        ];
        let needs = needs.into_iter().filter(|need| self.flag(need.0)).map(|need| need.1);
        let mut planner = needs.fold(Planner::new(&self.options()?), Planner::need);
        planner = self.value("capacity")?.into_iter().fold(planner, Planner::capacity);
        planner = self.choice("prefer")?.into_iter().fold(planner, Planner::prefer);
        planner = self.choice("kind")?.into_iter().fold(planner, Planner::only);
        Ok(planner.subdomains(self.flag("subdomains")).closed_universe(self.flag("closedUniverse")))
    }
}
