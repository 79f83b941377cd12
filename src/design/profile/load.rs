//! Builds a run's profile in layers: estimates, then the site's built-in profile, then the user's.

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::Profile;
use super::estimate::estimate;
use crate::base::message::{Result, Warnings};
use crate::design::library::Library;
use crate::design::technology::Technology;
use crate::format::source::Source;

const BUILT_IN: [(&str, &str); 6] = [
    ("asap7", include_str!("built_in/asap7.toml")),
    ("ihp-sg13g2", include_str!("built_in/ihp-sg13g2.toml")),
    ("nangate45", include_str!("built_in/nangate45.toml")),
    ("nangate45-hot", include_str!("built_in/nangate45-hot.toml")),
    ("recycling-90nm", include_str!("built_in/recycling-90nm.toml")),
    ("sky130hd", include_str!("built_in/sky130hd.toml")),
];

impl Profile {
    /// The profile of this technology, with whatever `custom` sets laid over it.
    pub fn detect(
        tech: &Technology,
        library: &Library,
        custom: Option<&Source>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut figures = Table::try_from(estimate(tech, library)).expect("a profile is a table");
        let mut built_in = Self::built_in_names().filter_map(Self::built_in);
        let of_site = built_in.find(|source| names_a_site_of(source, tech));
        for source in of_site.iter().chain(custom) {
            let layer = DeTable::parse(&source.text).map_err(|cause| {
                let offset = cause.span().map_or(0, |span| span.start);
                source.error(offset, "profile-syntax", cause.message())
            })?;
            lay_over(&mut figures, layer.get_ref(), source, false)?;
        }
        let profile: Self = figures.try_into().expect("each layer keeps the keys and their types");
        if profile.estimated {
            warnings.add(
                "profile-estimated",
                "the transistor figures are an estimate from the library's inverters; \
                 give measured ones with --tech",
            );
        }
        Ok(profile)
    }

    pub fn built_in(name: &str) -> Option<Source> {
        let (_, text) = BUILT_IN.iter().find(|(known, _)| *known == name)?;
        Some(Source::new(name, *text))
    }

    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }
}

fn names_a_site_of(profile: &Source, tech: &Technology) -> bool {
    let table: Table = profile.text.parse().expect("built-in profiles are TOML");
    let mut sites = table.get("sites").and_then(Value::as_array).into_iter().flatten();
    sites.any(|name| tech.sites.iter().any(|site| name.as_str() == Some(&site.name)))
}

/// Replaces values of `figures`. Only an `open` table takes keys that it does not have yet.
fn lay_over(figures: &mut Table, layer: &DeTable, source: &Source, open: bool) -> Result<()> {
    for (key, value) in layer {
        let (name, offset) = (key.get_ref().as_ref(), key.span().start);
        if open {
            figures.entry(name).or_insert(Value::Float(0.0));
        }
        let Some(old) = figures.get_mut(name) else {
            let nearest = figures.keys().min_by_key(|known| strsim::levenshtein(known, name));
            let error = source.error(offset, "profile-key", format!("unknown key `{name}`"));
            return Err(
                error.with_help(format!("did you mean `{}`?", nearest.map_or("", |key| key)))
            );
        };
        if let (Value::Table(old), DeValue::Table(new)) = (&mut *old, value.get_ref()) {
            lay_over(old, new, source, name == "layer_ohms")?;
            continue;
        }
        *old = same_kind(old, value.get_ref()).map_err(|wanted| {
            source.error(offset, "profile-value", format!("`{name}` must be {wanted}"))
        })?;
    }
    Ok(())
}

/// `new` if it is of the kind of `old`, else that kind's name.
fn same_kind(old: &Value, new: &DeValue) -> std::result::Result<Value, &'static str> {
    let text = |value: &DeValue| value.as_str().map(Value::from);
    match old {
        Value::Float(_) => {
            let digits =
                new.as_float().map(|n| n.as_str()).or(new.as_integer().map(|n| n.as_str()));
            let number = digits.and_then(|digits| digits.parse::<f64>().ok());
            number
                .filter(|n| n.is_finite() && *n > 0.0)
                .map(Value::from)
                .ok_or("a number above zero")
        }
        Value::Boolean(_) => new.as_bool().map(Value::from).ok_or("true or false"),
        Value::String(_) => text(new).ok_or("text"),
        Value::Array(_) => new
            .as_array()
            .and_then(|items| items.iter().map(|item| text(item.get_ref())).collect())
            .map(Value::Array)
            .ok_or("a list of names"),
        _ => Err("a table"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::technology::Site;

    fn detect(site: &str, custom: &str) -> Result<Profile> {
        let mut tech = Technology { dbu_per_micron: 1000, ..Technology::default() };
        tech.sites.push(Site { name: site.into(), size: Default::default() });
        let custom = Source::new("mine.toml", custom);
        Profile::detect(&tech, &Library::default(), Some(&custom), &mut Warnings::default())
    }

    #[test]
    fn the_site_chooses_the_profile_and_the_user_overrides_it() {
        let profile =
            detect("unithd", "[footer]\non_ohm_um = 1_200\n[layer_ohms]\nm9 = 0.5").unwrap();
        assert_eq!(profile.name, "sky130hd");
        assert_eq!((profile.footer.on_ohm_um, profile.header.on_ohm_um), (1200.0, 3549.0));
        assert_eq!((profile.layer_ohms["m9"], profile.layer_ohms["via"]), (0.5, 4.5));
        assert!(!profile.estimated);
        assert!(detect("unknown", "").unwrap().estimated);
    }

    #[test]
    fn every_built_in_profile_loads() {
        for (name, text) in BUILT_IN {
            assert_eq!(detect("unknown", text).unwrap().name, name);
        }
    }

    #[test]
    fn a_wrong_key_or_value_names_its_line() {
        let fault = |text| detect("unithd", text).unwrap_err().to_string();
        assert_eq!(
            fault("[footer]\non_ohms_um = 1"),
            "mine.toml:2: unknown key `on_ohms_um`; did you mean `on_ohm_um`?"
        );
        assert_eq!(
            fault("\n[header]\non_ohm_um = 0"),
            "mine.toml:3: `on_ohm_um` must be a number above zero"
        );
    }
}
