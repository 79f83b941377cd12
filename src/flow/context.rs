//! What every step of one design's run needs: its inputs, parsed once, and its switch cells.

use std::sync::Arc;

use super::inputs::{Job, Libraries, Recording};
use super::progress::Progress;
use super::settings::Settings;
use crate::base::message::{Error, Result, Warnings};
use crate::current::{self, Currents, Stimulus};
use crate::design::family::{self, Generated};
use crate::design::grid::{PowerGrid, RailId};
use crate::design::link;
use crate::design::model::Design;
use crate::design::profile::Profile;
use crate::design::switches::SwitchFamily;
use crate::design::technology::Technology;
use crate::emit;
use crate::format::def::Def;
use crate::format::lef::{self, Lef};
use crate::format::sdc::{self, Sdc};
use crate::format::source::Source;
use crate::network::evaluator::Evaluator;
use crate::network::limits::Limits;
use crate::network::measurement::Model;
use crate::network::sample::Sampling;
use crate::network::taps::Taps;
use crate::timing::Timer;

pub struct Context<'a> {
    pub job: &'a Job,
    pub libraries: &'a Libraries,
    pub settings: &'a Settings,
    pub progress: &'a Progress,
    pub profile: Profile,
    /// `None` when the user names the switch cells and nothing else needs generating.
    pub cells: Option<Cells>,
    pub sdc: Option<Sdc>,
    pub stimulus: Stimulus,
    /// In the LEF's units.
    family: SwitchFamily,
}

/// The generated cells, with their views.
pub struct Cells {
    pub generated: Generated,
    pub lef_text: String,
    pub liberty_text: String,
    lef: Lef,
}

impl<'a> Context<'a> {
    pub fn new(
        job: &'a Job,
        libraries: &'a Libraries,
        settings: &'a Settings,
        progress: &'a Progress,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        warnings.extend(&libraries.warnings);
        let tech = link::technology(&libraries.lefs.iter().collect::<Vec<_>>())?;
        let profile =
            Profile::detect(&tech, &libraries.library, libraries.profile.as_ref(), warnings)?;
        let (library, named) = (&libraries.library, &settings.gating.switch_cell);
        let generates = named.is_empty() || settings.wake.recycle.is_some();
        let cells = generates
            .then(|| Cells::new(family::generate(&tech, library, &profile)?, &tech))
            .transpose()?;
        let mut family =
            cells.as_ref().map(|cells| cells.generated.family.clone()).unwrap_or_default();
        if !named.is_empty() {
            family.switches = family::from_cells(&tech, library, &profile, named)?.switches;
        }
        let sdc = job.sdc.as_ref().map(sdc::parse).transpose()?;
        let stimulus = stimulus(job, settings)?;
        Ok(Self { job, libraries, settings, progress, profile, cells, sdc, stimulus, family })
    }

    pub fn link(&self, def: &Def, warnings: &mut Warnings) -> Result<Design> {
        let mut lefs = self.job.lefs(&self.libraries.lefs);
        lefs.extend(self.cells.as_ref().map(|cells| &cells.lef));
        link::link(def, &lefs, warnings)
    }

    pub fn family(&self, design: &Design) -> SwitchFamily {
        self.family.clone().fitted_to(&design.tech)
    }

    /// Times the design and compiles its currents, for the rails `gated`. Meanwhile it has `extract`
    /// make their network.
    pub fn model<Network: Send>(
        &self,
        design: Design,
        grid: PowerGrid,
        gated: &[RailId],
        extract: impl FnOnce(&Design, &PowerGrid, &Taps) -> Network + Send,
        warnings: &mut Warnings,
    ) -> Result<(Model, Network)> {
        let (library, limits) = (&self.libraries.library, &self.settings.limits);
        self.progress.stage("time");
        let timer =
            Timer::new(&design, library, self.sdc.as_ref(), &self.profile.signal_wire, warnings)?;
        self.progress.stage("model");
        let of_rails = || {
            let taps = Taps::new(&design, &grid, gated, &self.profile, |cell| timer.is_timed(cell));
            (extract(&design, &grid, &taps), taps)
        };
        let (currents, (network, mut taps)) = rayon::join(
            || Currents::new(&design, library, &timer, &self.stimulus, warnings),
            of_rails,
        );
        let currents = currents?;
        taps.add_capacitance(|cell| currents.rail_capacitance_ff(cell));
        if taps.cells().next().is_none() {
            return Err(Error::new(
                "nothing-to-gate",
                "no logic cell stands on the rails to be gated",
            )
            .with_help("check that --lib describes the design's cells"));
        }
        let supply = library.supply();
        let limits = Limits { bounce: limits.max_bounce.volts(supply), delay: limits.delay() };
        let time_step = self.settings.stimulus.time_step;
        let evaluator = Evaluator::new(timer, currents, taps, &self.profile, limits, time_step);
        Ok((Model { design, grid, supply, evaluator }, network))
    }

    pub fn sampling(&self, evaluator: &Evaluator) -> Sampling {
        let stimulus = &self.settings.stimulus;
        Sampling::new(
            &evaluator.currents,
            evaluator.taps.cells().count(),
            stimulus.seed,
            stimulus.cycles,
        )
    }
}

impl Cells {
    fn new(generated: Generated, tech: &Technology) -> Result<Self> {
        let source = Source::new("the generated cells", emit::cells::lef(&generated, tech));
        let (lef, liberty_text) = (lef::parse(&source)?, emit::cells::liberty(&generated, tech));
        Ok(Self { generated, lef_text: source.text, liberty_text, lef })
    }
}

fn stimulus(job: &Job, settings: &Settings) -> Result<Stimulus> {
    let chosen = &settings.stimulus;
    let scope = chosen.scope.as_deref();
    let recorded = job.recording.as_ref().map(|recording| match recording {
        Recording::Saif(source) => current::Recording::saif(source, scope),
        Recording::Waveform { name, bytes } => current::Recording::dump(name, bytes.clone(), scope),
    });
    Ok(Stimulus {
        model: chosen.currents,
        activity: chosen.activity,
        recorded: recorded.transpose()?.map(Arc::new),
        clock_spread: chosen.clock_spread,
    })
}
