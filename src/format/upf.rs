//! Power intent: the domains of a UPF file, with their elements.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::names::{canonical, plain};
use super::source::Source;
use super::tcl::{self, Arguments, Fuel, Outcome, Word, excerpt, fault, glob_matches, list};
use crate::base::message::{Error, Result, Warnings, some_of};

/// Commands that describe supplies, states and areas, and so ask for nothing to be built.
const DESCRIPTIVE: &str = "upf_version set_design_top create_supply_port create_supply_net \
    create_supply_set connect_supply_net connect_supply_set associate_supply_set \
    set_domain_supply_net create_logic_port create_logic_net connect_logic_net add_power_state \
    add_port_state create_pst add_pst_state set_domain_voltage set_port_attributes \
    set_design_attributes set_domain_area";

#[derive(Debug)]
pub struct Upf {
    domains: IndexMap<String, Domain>,
}

#[derive(Debug, Default)]
pub struct Domain {
    pub name: String,
    elements: Paths,
    excluded: Paths,
    /// Whether a `create_power_switch` is for it.
    is_switched: bool,
}

/// Instance paths from the top, without escapes. The top is empty.
#[derive(Debug, Default)]
struct Paths {
    /// The UPF of a flat netlist may list every instance.
    exact: FxHashSet<String>,
    wildcards: Vec<String>,
}

pub fn parse(source: &Source, warnings: &mut Warnings) -> Result<Upf> {
    source.expect(super::kind::Kind::Upf)?;
    let mut reader = Reader { domains: IndexMap::new(), scope: String::new() };
    let ignored: IndexSet<String> = tcl::run(source, &mut reader)?.into_iter().collect();
    if reader.domains.is_empty() {
        return Err(source.error(0, "upf-domain", "this file has no `create_power_domain`"));
    }
    if !ignored.is_empty() {
        let names = tcl::listed(&ignored);
        warnings.add("upf-ignored", format!("nothing is built for these in the UPF: {names}"));
    }
    Ok(Upf { domains: reader.domains })
}

impl Upf {
    /// The domain of that name, else the only one with a switch, else the only one.
    pub fn choose(&self, name: Option<&str>) -> Result<&Domain> {
        let fits = |domain: &&Domain| match name {
            Some(name) => domain.name == name,
            None => domain.is_switched || self.domains.len() == 1,
        };
        if let [only] = self.domains.values().filter(fits).collect::<Vec<_>>()[..] {
            return Ok(only);
        }
        let problem = name
            .map_or("the UPF does not single out one domain to gate".into(), |name| {
                format!("the UPF has no domain `{name}`")
            });
        let help = format!("pass --domain with one of {}", some_of(self.domains.keys()));
        Err(Error::new("upf-domain", problem).with_help(help))
    }

    /// The domain whose element is nearest above the instance of this canonical name.
    pub fn domain_of(&self, instance: &str) -> Option<&Domain> {
        let name = plain(instance);
        let upwards = || {
            let ancestors = name.rmatch_indices('/').map(|(at, _)| &name[..at]);
            [&*name].into_iter().chain(ancestors)
        };
        upwards().chain([""]).find_map(|path| {
            self.domains.values().rev().find(|domain| {
                domain.elements.has(path) && !upwards().any(|path| domain.excluded.has(path))
            })
        })
    }
}

impl Paths {
    fn extend(&mut self, paths: Vec<String>) {
        for path in paths {
            if path.contains(['*', '?']) {
                self.wildcards.push(path);
            } else {
                self.exact.insert(path);
            }
        }
    }

    fn has(&self, path: &str) -> bool {
        self.exact.contains(path) || self.wildcards.iter().any(|own| glob_matches(own, path))
    }
}

struct Reader {
    domains: IndexMap<String, Domain>,
    scope: String,
}

impl tcl::Host for Reader {
    fn error_code(&self) -> &'static str {
        "upf-command"
    }

    fn call(&mut self, name: &str, words: &[Word], fuel: &mut Fuel) -> Outcome<Option<String>> {
        let mut value = String::new();
        match name {
            "create_power_domain" => self.create_domain(words, fuel)?,
            "create_power_switch" => {
                if let Some(domain) = Arguments::sort(words, "domain=")?.value("domain") {
                    self.domain(domain)?.is_switched = true;
                }
            }
            "set_scope" => {
                let scope = self.path(words.first().map_or("/", |path| path), fuel)?;
                value = format!("/{}", std::mem::replace(&mut self.scope, scope));
            }
            "find_objects" => {
                let given = Arguments::sort(words, "pattern= object_type= direction= transitive=")?;
                let scope = given.positional.first().unwrap_or(&".");
                value = list::join([format!("{scope}/{}", given.required("pattern")?)]);
            }
            _ if DESCRIPTIVE.split(' ').any(|known| known == name) => {}
            _ => return Ok(None),
        }
        Ok(Some(value))
    }
}

impl Reader {
    fn create_domain(&mut self, words: &[Word], fuel: &mut Fuel) -> Outcome<()> {
        const OPTIONS: &str = "elements= exclude_elements= include_scope scope= supply= update \
                               available_supplies= define_func_type= atomic simulation_only";
        let given = Arguments::sort(words, OPTIONS)?;
        let ([name], []) = (&given.positional[..], &given.unknown[..]) else {
            return fault("a power domain needs one name, and options that UPF defines");
        };
        let mut paths = |option| -> Outcome<Vec<String>> {
            let lists = given.values(option).collect::<Vec<_>>().join(" ");
            list::names(&lists, fuel)?.into_iter().map(|name| self.path(name, fuel)).collect()
        };
        let (mut elements, excluded) = (paths("elements")?, paths("exclude_elements")?);
        if given.has("include_scope") || !(given.has("elements") || given.has("update")) {
            elements.push(self.path(given.value("scope").unwrap_or("."), fuel)?);
        }
        let domain = self.domains.entry(name.to_string()).or_default();
        domain.name = name.to_string();
        domain.elements.extend(elements);
        domain.excluded.extend(excluded);
        Ok(())
    }

    fn domain(&mut self, name: &str) -> Outcome<&mut Domain> {
        let unscoped = name.rsplit('/').next().unwrap_or(name);
        let found = self.domains.get_mut(unscoped);
        found.map_or_else(|| fault(format!("there is no domain `{}` yet", excerpt(name))), Ok)
    }

    /// From the top, for a path that starts at the scope unless it starts with a divider.
    fn path(&self, name: &str, fuel: &mut Fuel) -> Outcome {
        fuel.spend(self.scope.len() + 64)?;
        let name = canonical(name, '/', ['[', ']']);
        let name = plain(&name);
        let base = if name.starts_with('/') { "" } else { &self.scope };
        let mut parts = Vec::new();
        for part in base.split('/').chain(name.split('/')) {
            match part {
                "" | "." => {}
                ".." => drop(parts.pop()),
                _ => parts.push(part),
            }
        }
        Ok(parts.join("/"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const INTENT: &str = r"
        upf_version 2.1
        create_power_domain TOP -include_scope
        create_power_domain CPU -elements {u_cpu lane\[*\]} -exclude_elements {u_cpu/timer}
        set_scope u_cpu
        create_power_domain FPU \
            -elements {fpu}
        set_domain_area CPU -area {30 40 10.5 20}
        create_power_switch sw -domain CPU -control_port {sleep off} -on_state {on in {!sleep}}
        set_isolation clamp -domain CPU -clamp_value 0";

    fn read(text: &str) -> Result<Upf> {
        parse(&Source::new("test.upf", text), &mut Warnings::default())
    }

    #[test]
    fn an_instance_belongs_to_the_nearest_element_above_it() {
        let upf = read(INTENT).unwrap();
        let names =
            ["u1", "u_cpu/u1", r"u_cpu\/fpu\/u1", "u_cpu/timer/u1", "lane[3]/u1", "u_cpu2/u1"];
        let domains = names.map(|name| &upf.domain_of(name).unwrap().name);
        assert_eq!(domains, ["TOP", "CPU", "FPU", "TOP", "CPU", "TOP"]);
    }

    #[test]
    fn the_switched_domain_is_chosen_unless_another_is_named() {
        let upf = read(INTENT).unwrap();
        assert_eq!(upf.choose(None).unwrap().name, "CPU");
        assert_eq!(Vec::from_iter(&upf.choose(Some("FPU")).unwrap().elements.exact), ["u_cpu/fpu"]);
        let error = upf.choose(Some("GPU")).unwrap_err();
        assert_eq!(error.help.unwrap(), "pass --domain with one of TOP, CPU, FPU");
        assert!(
            read("create_power_domain A; create_power_domain B").unwrap().choose(None).is_err()
        );
    }

    #[test]
    fn what_is_not_built_is_named() {
        let mut warnings = Warnings::default();
        parse(&Source::new("test.upf", INTENT), &mut warnings).unwrap();
        let expected = "upf-ignored: nothing is built for these in the UPF: set_isolation";
        assert_eq!(Vec::from_iter(warnings.iter()), [expected]);
    }

    #[test]
    fn faults_are_refused_at_their_line() {
        for (text, code, line) in [
            ("upf_version 2.1", "upf-domain", 1),
            ("create_power_domain A\ncreate_power_switch sw -domain B", "upf-command", 2),
            ("create_power_domain A\ncreate_power_switch sw -domain", "upf-command", 2),
            ("create_power_domain A -elemnts {u1}", "upf-command", 1),
            ("create_power_domain A\n\nload_upf other.upf", "tcl-refused", 3),
        ] {
            let error = read(text).unwrap_err();
            assert_eq!((error.code, error.location.unwrap().line), (code, line), "{text}");
        }
    }
}
