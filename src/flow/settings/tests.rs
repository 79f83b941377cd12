use std::path::Path;

use super::*;
use crate::base::message::Result;
use crate::base::units::Volts;
use crate::format::source::Source;

/// The settings from a config in the folder `chip`, overridden by `flags`.
fn settings(config: &str, flags: &str) -> Result<Settings> {
    let keys = flags_of::<Settings>();
    let typed = Layer::typed(&keys, &keys.clone().get_matches_from(flags.split_whitespace()));
    let config = Config::new(Source::new("rowgate.toml", config), Path::new("chip"));
    typed.over(&config.settings(&keys)?).parse()
}

#[track_caller]
fn check_error(config: &str, expected: &str) {
    assert_eq!(settings(config, "").unwrap_err().to_string(), expected);
}

#[test]
fn the_defaults_are_the_documented_ones() {
    let Settings { limits, gating, stimulus, wake, .. } = Settings::default();
    assert_eq!((limits.delay(), limits.max_bounce), (Delay::Slowdown(0.05), Bounce::Share(0.1)));
    assert_eq!((gating.gate, gating.topology), (Gate::Footer, Topology::Mesh));
    assert_eq!((stimulus.activity, stimulus.seed, wake.recycle), (0.2, 1, None));
    assert_eq!(Settings::default().method_options(), MethodOptions::default());
}

#[test]
fn a_key_means_what_its_flag_means() {
    let from_keys = settings(
        r#"max_bounce = "55 mV"
           activity = 0.5
           seed = 1_000
           no-fit = true
           redo = false
           recycle = true
           emit = ["eco", "upf"]
           [[switch-cell]]
           name = "SW"
           resistance = "60ohm""#,
        "",
    );
    let from_flags = settings(
        "",
        "--max-bounce 55mV --activity 50% --seed 1000 --no-fit --recycle --emit eco,upf \
         --switch-cell SW,resistance=60ohm",
    );
    let from_keys = from_keys.unwrap();
    assert_eq!(from_keys.limits.max_bounce, Bounce::Voltage(Volts(0.055)));
    assert_eq!(format!("{from_keys:?}"), format!("{:?}", from_flags.unwrap()));
}

#[test]
fn a_config_is_read_as_people_type_it() {
    let typed = settings("Gate\u{a0}= “Header”\remit = 'eco, UPF'\rrecycle = 'off'", "").unwrap();
    assert_eq!((typed.gating.gate, typed.wake.recycle), (Gate::Header, None));
    assert_eq!(typed.emit, [Emit::Eco, Emit::Upf]);
}

#[test]
fn a_flag_overrides_its_key_and_its_alternative() {
    let merged =
        settings("seed = 2\ngate = 'header'\nmax-slowdown = '3%'", "--seed 3 --min-slack 0");
    let Settings { stimulus, gating, limits, .. } = merged.unwrap();
    assert_eq!((stimulus.seed, gating.gate), (3, Gate::Header));
    assert_eq!(limits.delay(), Delay::MinSlack(Seconds(0.0)));
}

#[test]
fn a_region_overrides_a_upf_file_with_its_domain() {
    let merged = settings("upf = 'top.upf'\ndomain = 'CPU'", "--region low").unwrap();
    assert_eq!((merged.files.upf, merged.gating.domain), (None, None));
}

#[test]
fn paths_start_at_the_config_and_libraries_add_up() {
    let merged =
        settings("lef = 'tech.lef'\nsdc = '/a.sdc'\ntech = 'asap7'", "--lef ram.lef").unwrap();
    assert_eq!(merged.libraries.lef, [Path::new("chip/tech.lef"), Path::new("ram.lef")]);
    assert_eq!(merged.files.sdc.unwrap(), Path::new("/a.sdc"));
    assert_eq!(merged.libraries.tech.unwrap(), Path::new("asap7"));
    let tech = settings("tech = 'hot.toml'", "").unwrap().libraries.tech;
    assert_eq!(tech.unwrap(), Path::new("chip/hot.toml"));
}

#[test]
fn a_wrong_key_or_value_is_shown_with_its_line() {
    check_error(
        "\nmax-slowdwon = '5%'",
        "rowgate.toml:2: unknown key `max-slowdwon`; did you mean `max-slowdown`?",
    );
    check_error(
        "bounce = '5%'",
        "rowgate.toml:1: unknown key `bounce`; did you mean `max-bounce`?",
    );
    check_error(
        "max-slowdown = '0%'",
        "rowgate.toml:1: invalid value for `max-slowdown`: it must be above zero",
    );
    check_error(
        "gate = 'foot'",
        "rowgate.toml:1: invalid value for `gate`: it must be one of footer, header",
    );
    check_error(
        "seed = [1, 2]",
        "rowgate.toml:1: invalid value for `seed`: it takes one value, not a list",
    );
    check_error("no-fit = true\nno_fit = true", "rowgate.toml:2: `no-fit` is set twice");
}

#[test]
fn alternatives_in_one_file_conflict() {
    let error = settings("max-slowdown = '3%'\nmin-slack = '5ps'", "").unwrap_err();
    assert!(error.message.contains("cannot be used with"), "{error}");
}
