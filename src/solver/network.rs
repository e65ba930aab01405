//! The network of one batch: its elements, its factorised equations, and what a step does to them.

use pulp::Simd;

use super::Solver;
use super::control::Machine;
use super::elements::compensation::Group;
use super::elements::component::Component;
use super::elements::linear::Linear;
use super::elements::port::Port;
use super::elements::source::Source;
use super::elements::stepped::Stepped;
use super::elements::switch::{Switch, Trigger};
use super::elements::switch_current::Side;
use super::lanes::{Lanes, Mask};
use super::star_mesh::{Edges, Factors, Findings};
use super::strokes::{Checked, Event, Log, Rejection, Strokes};
use super::substitution::Substitution;
use super::wide::apart;
use super::width::Width;
use crate::circuit::{Circuit, Element, GROUND, Initial, Path};

pub const SHORTED: &str = "closed switches join a voltage source to ground or to another source";

/// Where a branch that is not linear is kept.
#[derive(Clone, Copy)]
enum Place {
    Linear,
    Stepped(usize),
    Port { group: usize, port: usize },
    Component(usize),
}

pub struct Network<'a, W: Width> {
    solver: &'a Solver,
    pub linear: Linear<W>,
    pub sources: Vec<Source<W>>,
    pub switches: Vec<Switch<W>>,
    triggers: Vec<Trigger>,
    stepped: Vec<Stepped<W>>,
    groups: Vec<Group<W>>,
    components: Vec<Component<'a, W>>,
    places: Vec<Place>,
    /// The conductances that never change, and those with the others added.
    fixed: Edges<Lanes<W>>,
    present: Edges<Lanes<W>>,
    factors: Factors<Lanes<W>>,
    substitution: Substitution,
    /// The blocks whose factors are out of date.
    stale: Vec<usize>,
    /// The currents injected at each node.
    injected: Vec<Lanes<W>>,
    values: Vec<Lanes<W>>,
    scratch: Vec<Lanes<W>>,
    /// The switches that may change after this step, with their currents.
    busy: Vec<(usize, Lanes<W>)>,
    /// Each switch's side, while no switch has changed.
    sides: Vec<Option<Side<W>>>,
    /// The lanes in which each node has been reported as floating.
    reported: Vec<Mask<W>>,
    pub factorisations: u64,
}

impl<'a, W: Width> Network<'a, W> {
    pub fn new(solver: &'a Solver, strokes: &Strokes<W>) -> Checked<Self> {
        let Solver { circuit, graph, control, .. } = solver;
        let sources = circuit.sources.iter().zip(&control.source_signals);
        let switches = circuit.switches.iter().zip(&control.switch_signals);
        let mut network = Self {
            solver,
            linear: Linear::new(&circuit.branches, false, strokes)?,
            sources: sources
                .map(|(source, &signal)| Source::new(source, signal, strokes))
                .collect::<Checked<_>>()?,
            switches: switches.map(|(switch, &signals)| Switch::new(switch, signals, strokes)).collect(),
            triggers: Vec::new(),
            stepped: Vec::new(),
            groups: Vec::new(),
            components: Vec::new(),
            places: Vec::new(),
            fixed: Edges::new(graph),
            present: Edges::new(graph),
            factors: Factors::new(graph),
            substitution: Substitution::new(graph),
            stale: (0..graph.blocks.len()).collect(),
            injected: vec![Lanes::ZERO; circuit.nodes.len()],
            values: vec![Lanes::ZERO; circuit.sources.len()],
            scratch: vec![Lanes::ZERO; circuit.nodes.len()],
            busy: Vec::new(),
            sides: vec![None; circuit.switches.len()],
            reported: vec![Mask::NONE; circuit.nodes.len()],
            factorisations: 0,
        };
        network.triggers = network.switches.iter().map(Switch::trigger).collect();
        network.linear.stamp(graph, &mut network.fixed);
        network.sources.iter().for_each(|source| source.stamp(graph, &mut network.fixed));
        let (anchored, mut group_of_block) = (anchored_nodes(circuit), vec![None; graph.blocks.len()]);
        for index in 0..circuit.branches.len() {
            let place = network.add_nonlinear(index, &anchored, &mut group_of_block, strokes)?;
            network.places.push(place);
        }
        network.check_thevenin_blocks()?;
        Ok(network)
    }

    fn add_nonlinear(
        &mut self,
        index: usize,
        anchored: &[bool],
        group_of_block: &mut [Option<usize>],
        strokes: &Strokes<W>,
    ) -> Checked<Place> {
        let Solver { circuit, graph, control, .. } = self.solver;
        let branch = &circuit.branches[index];
        match &branch.element {
            Element::Component(_) => {
                self.components.push(Component::new(
                    &control.components[self.components.len()],
                    &branch.phases,
                    graph,
                ));
                Ok(Place::Component(self.components.len() - 1))
            }
            Element::Nonlinear(element) => {
                if let Some(stepped) = Stepped::new(branch, element, strokes)? {
                    self.stepped.push(stepped);
                    return Ok(Place::Stepped(self.stepped.len() - 1));
                }
                let block = graph.block(&branch.phases[0]);
                let group = *group_of_block[block].get_or_insert_with(|| {
                    self.groups.push(Group::new(block, graph));
                    self.groups.len() - 1
                });
                let mut port = Port::new(branch, element, control.branch_signals[index], strokes)?;
                if port.nodes.iter().all(|&node| anchored[node]) {
                    port.rest_on_own_slope();
                }
                self.fixed.stamp(graph, &branch.phases, &[port.stand_in]);
                self.groups[group].add(port);
                Ok(Place::Port { group, port: self.groups[group].ports.len() - 1 })
            }
            _ => Ok(Place::Linear),
        }
    }

    /// A Thevenin model assumes that the rest of its block is linear.
    fn check_thevenin_blocks(&self) -> Checked<()> {
        let mut taken: Vec<usize> = self.groups.iter().map(|group| group.thevenin.block).collect();
        for component in self.components.iter().filter(|component| !component.interface.is_norton) {
            let block = component.thevenin.block;
            if taken.contains(&block) && !self.solver.graph.blocks[block].is_empty() {
                let cause =
                    "a THEV branch must be the only true nonlinear element between its travelling-wave lines";
                return Err(Rejection {
                    lane: 0,
                    error: self.solver.circuit.branches[component.interface.branch].origin.error(cause),
                });
            }
            taken.push(block);
        }
        Ok(())
    }

    /// Gives the nonlinear branches their state at t = 0, with each branch's flux.
    pub fn start_nonlinear(&mut self, voltages: &[Lanes<W>], flux: impl Fn(usize) -> Lanes<W>) {
        for (branch, place) in self.places.iter().enumerate() {
            match *place {
                Place::Stepped(at) => {
                    let gives_flux =
                        |given: &Initial| matches!(*given, Initial::Flux { branch: of, .. } if of == branch);
                    let is_given = self.solver.circuit.initial.iter().any(gives_flux);
                    self.stepped[at].start(flux(branch), is_given, voltages);
                }
                Place::Port { group, port } => self.groups[group].ports[port].start(flux(branch), voltages),
                Place::Linear | Place::Component(_) => {}
            }
        }
    }

    /// Factorises the blocks whose switches or conductances have changed.
    pub fn refactor(&mut self, registers: &mut [Lanes<W>], log: &mut Log<W>) {
        let graph = &self.solver.graph;
        let mut stale = std::mem::take(&mut self.stale);
        stale.sort_unstable();
        stale.dedup();
        let is_stale = |block: usize| stale.binary_search(&block).is_ok();
        let mut findings = Findings::default();
        stale.iter().for_each(|&block| self.present.copy_from(&self.fixed, graph.edges(block)));
        for stepped in self.stepped.iter().filter(|stepped| is_stale(graph.block(&stepped.nodes))) {
            self.present.stamp(graph, &[stepped.nodes], &[stepped.conductance]);
        }
        for component in self.components.iter().filter(|component| is_stale(component.thevenin.block)) {
            component.stamp(graph, &mut self.present);
        }
        for switch in
            self.switches.iter().filter(|switch| switch.closed.any() && is_stale(graph.block(&switch.nodes)))
        {
            findings.shorted = findings.shorted.or(self.present.close(graph, switch.nodes, switch.closed));
        }
        for &block in &stale {
            self.factors.eliminate(graph, &self.present, block, &mut findings);
            self.substitution.update(graph, &self.factors, block);
        }
        for group in self.groups.iter_mut().filter(|group| is_stale(group.thevenin.block)) {
            group.refactored(graph, &self.factors, &mut self.scratch);
        }
        for component in self.components.iter_mut().filter(|component| is_stale(component.thevenin.block)) {
            component.refactored(graph, &self.factors, &mut self.scratch, registers);
        }
        self.factorisations += stale.len() as u64;
        log.fail(findings.shorted, SHORTED);
        for (node, lanes) in findings.floating {
            for lane in lanes.and(log.running).without(self.reported[node]).lanes() {
                log.events[lane].push(Event::Floating(node));
            }
            self.reported[node] = self.reported[node].or(lanes);
        }
        stale.clear();
        self.stale = stale;
    }

    /// Finds the voltages of the next step, which is number `step` at `time_s`.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        step: u64,
        time_s: f64,
        registers: &mut [Lanes<W>],
        machine: &mut Machine<W>,
        log: &mut Log<W>,
    ) {
        let graph = &self.solver.graph;
        if !self.stale.is_empty() {
            self.refactor(registers, log);
        }
        for (source, value) in self.sources.iter_mut().zip(&mut self.values) {
            *value = source.next(step, time_s, registers);
        }
        for source in &self.sources {
            source.clear(registers);
        }
        for (source, &value) in self.sources.iter().zip(&self.values) {
            source.apply(value, registers, &mut self.injected);
        }
        apart(
            simd,
            #[inline(always)]
            || self.substitution.solve(simd, graph, &self.factors, &self.injected, registers),
        );
        apart(
            simd,
            #[inline(always)]
            || self.compensate(simd, time_s, registers, log),
        );
        if !self.components.is_empty() {
            self.execute_components(false, registers, machine, log);
        }
    }

    #[inline(always)]
    fn compensate<S: Simd>(&mut self, simd: S, time_s: f64, registers: &mut [Lanes<W>], log: &mut Log<W>) {
        let graph = &self.solver.graph;
        for group in &mut self.groups {
            let unsolved = group.solve(simd, time_s, log.running, graph, registers, &mut self.injected);
            if unsolved.any() {
                let node = self.solver.circuit.name(group.ports[0].nodes[0].max(group.ports[0].nodes[1]));
                log.fail(
                    unsolved,
                    &format!("the nonlinear branches at {node} have no solution that converges"),
                );
            }
        }
    }

    pub fn execute_components(
        &mut self,
        at_start: bool,
        registers: &mut [Lanes<W>],
        machine: &mut Machine<W>,
        log: &mut Log<W>,
    ) {
        for is_norton in [false, true] {
            for component in
                self.components.iter().filter(|component| component.interface.is_norton == is_norton)
            {
                component.execute(at_start, machine, registers, log);
                if !is_norton && !at_start {
                    component.load(&self.solver.graph, registers, &mut self.injected);
                }
            }
        }
    }

    /// A current of the step that has just been solved.
    #[inline(always)]
    pub fn current(&mut self, path: Path, registers: &[Lanes<W>], log: &mut Log<W>) -> Lanes<W> {
        match path {
            Path::Switch(index) => self.switch_current(index, registers, log),
            Path::Branch { index, phase } => match self.places[index] {
                Place::Linear => self.linear.current(index, phase, registers).unwrap_or(Lanes::ZERO),
                Place::Stepped(at) => self.stepped[at].current(registers),
                Place::Port { group, port } => self.groups[group].current(port, registers),
                Place::Component(at) => self.components[at].current(phase, registers),
            },
        }
    }

    fn switch_current(&mut self, index: usize, registers: &[Lanes<W>], log: &mut Log<W>) -> Lanes<W> {
        let Solver { graph, switches_at, circuit, .. } = self.solver;
        let side =
            self.sides[index].get_or_insert_with(|| Side::of(index, &self.switches, switches_at, graph));
        if side.looped.and(log.running).any() {
            let [from, to] = self.switches[index].nodes.map(|node| circuit.name(node));
            log.fail(side.looped, &format!("the switch from {from} to {to} is in a loop of closed switches, so its current is undefined"));
        }
        side.current(graph, &self.present, &self.injected, registers)
    }

    /// Lets the switches take their state for the next step.
    #[inline(always)]
    pub fn decide(&mut self, time_s: f64, registers: &[Lanes<W>], log: &mut Log<W>) {
        for (index, trigger) in self.triggers.iter().enumerate() {
            if !trigger.is_quiet(time_s, registers) && !self.switches[index].is_quiet(registers) {
                self.busy.push((index, Lanes::ZERO));
            }
        }
        if !self.busy.is_empty() {
            self.operate(time_s, registers, log);
        }
    }

    /// Prepares the next step's history currents.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, time_s: f64, registers: &[Lanes<W>]) {
        self.linear.advance(simd, &self.solver.line_ends, registers, &mut self.injected);
        let graph = &self.solver.graph;
        for stepped in &mut self.stepped {
            if stepped.advance(time_s, registers, &mut self.injected) {
                self.stale.push(graph.block(&stepped.nodes));
            }
        }
        for component in &mut self.components {
            if component.advance(registers, &mut self.injected) {
                self.stale.push(component.thevenin.block);
            }
        }
    }

    fn operate(&mut self, time_s: f64, registers: &[Lanes<W>], log: &mut Log<W>) {
        let Solver { graph, circuit, .. } = self.solver;
        // Every current is that of the step as it was solved, before any switch moves.
        for at in 0..self.busy.len() {
            if time_s > 0.0 && self.switches[self.busy[at].0].needs_current() {
                self.busy[at].1 = self.switch_current(self.busy[at].0, registers, log);
            }
        }
        for (index, current) in self.busy.drain(..) {
            let switch = &mut self.switches[index];
            let changes = switch.decide(time_s, circuit.settings.time_step_s, registers, current);
            self.triggers[index] = switch.trigger();
            if changes.any() {
                self.stale.push(graph.block(&switch.nodes));
                self.sides.fill(None);
            }
            for lane in changes.and(log.running).lanes() {
                log.events[lane].push(Event::Switching {
                    switch: index,
                    closes: switch.closed.has(lane),
                    time_s: log.time_s,
                });
            }
        }
    }
}

/// The nodes that cannot float: those at the end of a line, or with a linear branch to ground.
fn anchored_nodes(circuit: &Circuit) -> Vec<bool> {
    let mut anchored = vec![false; circuit.nodes.len()];
    anchored[GROUND] = true;
    for branch in circuit.branches.iter().filter(|branch| !branch.phasor_only) {
        let anchors = match branch.element {
            Element::Line { .. } | Element::Marti { .. } => true,
            Element::Series(_) => branch.phases[0].contains(&GROUND),
            _ => false,
        };
        branch.phases.iter().flatten().for_each(|&node| anchored[node] |= anchors);
    }
    anchored
}
