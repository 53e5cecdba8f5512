//! Uses each public item of commit 64e3699. `scripts/released_interface.py` wrote this; never change it.

// neuro_core::Binary
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Add { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Add } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Sub { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Sub } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Mul { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Mul } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Div { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Div } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::FloorDiv { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::FloorDiv } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Mod { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Mod } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Pow { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Pow } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Min { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Min } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Max { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Max } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Less { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Less } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::LessOrEqual { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::LessOrEqual } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Equal { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Equal } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::NotEqual { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::NotEqual } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::And { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::And } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::Or { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::Or } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Binary>() } };

// neuro_core::Caution
const _: () = { fn fields(x: &mut neuro_core::Caution) { if let neuro_core::Caution { condition: f0, message: f1, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut String = f1; } } };
const _: () = { fn call(a0: neuro_core::Expr, a1: impl Into<String>) -> neuro_core::Caution { <neuro_core::Caution>::new(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Caution>() } };

// neuro_core::CellType
const _: () = { fn fields(x: &mut neuro_core::CellType) { if let neuro_core::CellType { name: f0, valence: f1, velocity: f2, modulation_bias: f3, modulation_amplitude: f4, modulation_tau: f5, v_bound: f6, dhdv_bound: f7, spike_current: f8, coupling: f9, spike_potential: f10, resting_potential: f11, threshold: f12, .. } = x { let _: &mut String = f0; let _: &mut f64 = f1; let _: &mut f64 = f2; let _: &mut f64 = f3; let _: &mut f64 = f4; let _: &mut f64 = f5; let _: &mut f64 = f6; let _: &mut f64 = f7; let _: &mut f64 = f8; let _: &mut f64 = f9; let _: &mut f64 = f10; let _: &mut f64 = f11; let _: &mut f64 = f12; } } };
const _: () = { fn call() -> [neuro_core::CellType; 4] { <neuro_core::CellType>::built_in() } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::CellType>() } };

// neuro_core::Compartment
const _: () = { fn fields(x: &mut neuro_core::Compartment) { if let neuro_core::Compartment { area: f0, length: f1, diameter: f2, distance: f3, region: f4, .. } = x { let _: &mut f64 = f0; let _: &mut f64 = f1; let _: &mut f64 = f2; let _: &mut f64 = f3; let _: &mut u32 = f4; } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Compartment>() } };

// neuro_core::Connection
const _: () = { fn fields(x: &mut neuro_core::Connection) { if let neuro_core::Connection { name: f0, source: f1, sources: f2, target: f3, targets: f4, wiring: f5, condition: f6, variables: f7, initial: f8, delay: f9, dynamics: f10, summed: f11, on_pre: f12, on_post: f13, .. } = x { let _: &mut String = f0; let _: &mut neuro_core::PopulationId = f1; let _: &mut std::ops::Range<u32> = f2; let _: &mut neuro_core::PopulationId = f3; let _: &mut std::ops::Range<u32> = f4; let _: &mut neuro_core::Wiring = f5; let _: &mut Option<neuro_core::Expr> = f6; let _: &mut Vec<neuro_core::Variable> = f7; let _: &mut Vec<neuro_core::Statement> = f8; let _: &mut neuro_core::Expr = f9; let _: &mut neuro_core::Dynamics = f10; let _: &mut Vec<neuro_core::Summed> = f11; let _: &mut Vec<neuro_core::Statement> = f12; let _: &mut Vec<neuro_core::Statement> = f13; } } };
const _: () = { fn call(a0: impl Into<String>, a1: (neuro_core::PopulationId, std::ops::Range<u32>), a2: (neuro_core::PopulationId, std::ops::Range<u32>)) -> neuro_core::Connection { <neuro_core::Connection>::new(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Connection, a1: neuro_core::Variable) -> neuro_core::VariableId { <neuro_core::Connection>::declare(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Connection>() } };

// neuro_core::ConnectionId
const _: () = { fn fields(x: &mut neuro_core::ConnectionId) { if let neuro_core::ConnectionId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::ConnectionId { neuro_core::ConnectionId(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::ConnectionId>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::ConnectionId>>() {} has::<neuro_core::Owner>() } };

// neuro_core::Cortex
const _: () = { fn fields(x: &mut neuro_core::Cortex) { if let neuro_core::Cortex { types: f0, layers: f1, cells: f2, edges: f3, .. } = x { let _: &mut Vec<neuro_core::CellType> = f0; let _: &mut Vec<String> = f1; let _: &mut Vec<neuro_core::CortexCell> = f2; let _: &mut neuro_core::CortexEdges = f3; } } };
const _: () = { fn call(a0: Vec<neuro_core::CellType>, a1: Vec<neuro_core::CortexCell>, a2: impl Into<neuro_core::CortexEdges>) -> neuro_core::Cortex { <neuro_core::Cortex>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Cortex>() } };

// neuro_core::CortexCell
const _: () = { fn fields(x: &mut neuro_core::CortexCell) { if let neuro_core::CortexCell { cell_type: f0, layer: f1, column: f2, x: f3, y: f4, .. } = x { let _: &mut u32 = f0; let _: &mut u32 = f1; let _: &mut u32 = f2; let _: &mut f64 = f3; let _: &mut f64 = f4; } } };
const _: () = { fn call(a0: u32, a1: f64, a2: f64) -> neuro_core::CortexCell { <neuro_core::CortexCell>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::CortexCell>() } };

// neuro_core::CortexEdge
const _: () = { fn fields(x: &mut neuro_core::CortexEdge) { if let neuro_core::CortexEdge { source: f0, target: f1, conductance: f2, .. } = x { let _: &mut u32 = f0; let _: &mut u32 = f1; let _: &mut f64 = f2; } } };
const _: () = { fn call(a0: u32, a1: u32, a2: f64) -> neuro_core::CortexEdge { <neuro_core::CortexEdge>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::CortexEdge>() } };

// neuro_core::CortexEdges
const _: () = { fn call(a0: usize, a1: impl Fn(std::ops::Range<u32>, &mut dyn FnMut(neuro_core::CortexEdge)) + Send + Sync + 'static) -> neuro_core::CortexEdges { <neuro_core::CortexEdges>::made(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::CortexEdges) -> usize { <neuro_core::CortexEdges>::len(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::CortexEdges) -> bool { <neuro_core::CortexEdges>::is_empty(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::CortexEdges, a1: impl FnMut(neuro_core::CortexEdge)) { <neuro_core::CortexEdges>::each(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::CortexEdges) -> Vec<neuro_core::CortexEdge> { <neuro_core::CortexEdges>::to_vec(a0) } };
const _: () = { fn traits() { fn has<X: Clone + From<Vec<neuro_core::CortexEdge>> + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::CortexEdges>() } };

// neuro_core::Discard
const _: () = { fn fields(x: &mut neuro_core::Discard) { if let neuro_core::Discard { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Discard { neuro_core::Discard } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Default + Send + Sync + Unpin + neuro_core::Sink + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Discard>() } };

// neuro_core::Distribution
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Uniform { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Uniform } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Normal { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Normal } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Poisson { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Poisson } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::TruncatedNormal { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::TruncatedNormal } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Distribution>() } };

// neuro_core::Dynamics
const _: () = { fn fields(x: &mut neuro_core::Dynamics) { if let neuro_core::Dynamics { update: f0, propagations: f1, .. } = x { let _: &mut Vec<(neuro_core::VariableId, neuro_core::Expr)> = f0; let _: &mut Vec<neuro_core::Propagation> = f1; } } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Dynamics>() } };

// neuro_core::Edges
const _: () = { fn fields(x: &mut neuro_core::Edges) { if let neuro_core::Edges { pairs: f0, delays: f1, values: f2, .. } = x { let _: &mut Vec<(u32, u32)> = f0; let _: &mut Option<Vec<f64>> = f1; let _: &mut Vec<(neuro_core::VariableId, Vec<f64>)> = f2; } } };
const _: () = { fn call(a0: Vec<(u32, u32)>) -> neuro_core::Edges { <neuro_core::Edges>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Edges>() } };

// neuro_core::Element
const _: () = { fn fields(x: &mut neuro_core::Element) { if let neuro_core::Element::Cell { 0: f0, .. } = x { let _: &mut u32 = f0; } } };
const _: () = { fn build(f0: u32) -> neuro_core::Element { neuro_core::Element::Cell(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Element) { if let neuro_core::Element::Synapse { 0: f0, 1: f1, .. } = x { let _: &mut u32 = f0; let _: &mut u32 = f1; } } };
const _: () = { fn build(f0: u32, f1: u32) -> neuro_core::Element { neuro_core::Element::Synapse(f0, f1) } };
const _: () = { fn all_variants(x: neuro_core::Element) { match x { neuro_core::Element::Cell { .. } | neuro_core::Element::Synapse { .. } => {} } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Element>() } };

// neuro_core::Elements
const _: () = { fn fields(x: &mut neuro_core::Elements) { if let neuro_core::Elements::Cells { 0: f0, .. } = x { let _: &mut Vec<u32> = f0; } } };
const _: () = { fn build(f0: Vec<u32>) -> neuro_core::Elements { neuro_core::Elements::Cells(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Elements) { if let neuro_core::Elements::Synapses { 0: f0, .. } = x { let _: &mut Vec<(u32, u32)> = f0; } } };
const _: () = { fn build(f0: Vec<(u32, u32)>) -> neuro_core::Elements { neuro_core::Elements::Synapses(f0) } };
const _: () = { fn all_variants(x: neuro_core::Elements) { match x { neuro_core::Elements::Cells { .. } | neuro_core::Elements::Synapses { .. } => {} } } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Elements) -> usize { <neuro_core::Elements>::count(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Elements>() } };

// neuro_core::Error
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Invalid { owner: f0, name: f1, problem: f2, .. } = x { let _: &mut Option<neuro_core::Owner> = f0; let _: &mut String = f1; let _: &mut String = f2; } } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::NotFinite { owner: f0, name: f1, variable: f2, element: f3, time: f4, integrating: f5, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut String = f1; let _: &mut String = f2; let _: &mut neuro_core::Element = f3; let _: &mut f64 = f4; let _: &mut bool = f5; } } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Gradient { owner: f0, name: f1, cell: f2, time: f3, gradient: f4, bound: f5, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut String = f1; let _: &mut u32 = f2; let _: &mut f64 = f3; let _: &mut f64 = f4; let _: &mut f64 = f5; } } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::TooLarge { owner: f0, asked: f1, allowed: f2, .. } = x { let _: &mut Option<neuro_core::Owner> = f0; let _: &mut String = f1; let _: &mut String = f2; } } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Stopped { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Error { neuro_core::Error::Stopped } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Sink { 0: f0, .. } = x { let _: &mut neuro_core::SinkError = f0; } } };
const _: () = { fn build(f0: neuro_core::SinkError) -> neuro_core::Error { neuro_core::Error::Sink(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::State { 0: f0, .. } = x { let _: &mut std::io::Error = f0; } } };
const _: () = { fn build(f0: std::io::Error) -> neuro_core::Error { neuro_core::Error::State(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Mismatch { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_core::Error { neuro_core::Error::Mismatch(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Elsewhere { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_core::Error { neuro_core::Error::Elsewhere(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Machine { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_core::Error { neuro_core::Error::Machine(f0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Error) -> Option<neuro_core::Owner> { <neuro_core::Error>::owner(a0) } };
const _: () = { fn traits() { fn has<X: From<std::io::Error> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display>() {} has::<neuro_core::Error>() } };

// neuro_core::Estimate
const _: () = { fn fields(x: &mut neuro_core::Estimate) { if let neuro_core::Estimate { cells: f0, synapses: f1, bytes: f2, uncertain: f3, threads: f4, interval: f5, undivided: f6, .. } = x { let _: &mut u64 = f0; let _: &mut u64 = f1; let _: &mut u64 = f2; let _: &mut bool = f3; let _: &mut usize = f4; let _: &mut (u64, String) = f5; let _: &mut Option<String> = f6; } } };
const _: () = { fn traits() { fn has<X: Clone + Default + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Estimate>() } };

// neuro_core::Every
const _: () = { fn fields(x: &mut neuro_core::Every) { if let neuro_core::Every { owner: f0, cells: f1, period: f2, statements: f3, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut Option<std::ops::Range<u32>> = f1; let _: &mut u64 = f2; let _: &mut Vec<neuro_core::Statement> = f3; } } };
const _: () = { fn call(a0: impl Into<neuro_core::Owner>, a1: u64, a2: Vec<neuro_core::Statement>) -> neuro_core::Every { <neuro_core::Every>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Every>() } };

// neuro_core::Exchange
const _: () = { #[derive(Debug)] struct Own; impl neuro_core::Exchange for Own { fn rank(self: &Self) -> usize { unimplemented!() } fn processes(self: &Self) -> usize { unimplemented!() } fn share(self: &Self, a1: &mut Vec<u64>) { unimplemented!() } fn gather(self: &Self, a1: &mut Vec<u64>) { unimplemented!() } } };
const _: () = { fn call<'this>(a0: &'this dyn neuro_core::Exchange) -> usize { neuro_core::Exchange::rank(a0) } };
const _: () = { fn call<'this>(a0: &'this dyn neuro_core::Exchange) -> usize { neuro_core::Exchange::processes(a0) } };
const _: () = { fn call<'this>(a0: &'this dyn neuro_core::Exchange, a1: &mut Vec<u64>) { neuro_core::Exchange::share(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this dyn neuro_core::Exchange, a1: &mut Vec<u64>) { neuro_core::Exchange::gather(a0, a1) } };

// neuro_core::Expr
const _: () = { fn call(a0: f64) -> neuro_core::Expr { <neuro_core::Expr>::number(a0) } };
const _: () = { fn call(a0: neuro_core::Side, a1: neuro_core::VariableId) -> neuro_core::Expr { <neuro_core::Expr>::variable(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Side) -> neuro_core::Expr { <neuro_core::Expr>::index(a0) } };
const _: () = { fn call(a0: neuro_core::Side) -> neuro_core::Expr { <neuro_core::Expr>::awake(a0) } };
const _: () = { fn call() -> neuro_core::Expr { <neuro_core::Expr>::step() } };
const _: () = { fn call() -> neuro_core::Expr { <neuro_core::Expr>::delay() } };
const _: () = { fn call(a0: neuro_core::Site) -> neuro_core::Expr { <neuro_core::Expr>::uniform(a0) } };
const _: () = { fn call(a0: neuro_core::Site) -> neuro_core::Expr { <neuro_core::Expr>::normal(a0) } };
const _: () = { fn call(a0: neuro_core::Site, a1: neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::poisson(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Site, a1: neuro_core::Expr, a2: neuro_core::Expr, a3: neuro_core::Expr, a4: neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::truncated_normal(a0, a1, a2, a3, a4) } };
const _: () = { fn call(a0: std::sync::Arc<neuro_core::Table>, a1: impl Into<neuro_core::Expr>, a2: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::lookup(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: neuro_core::Unary) -> neuro_core::Expr { <neuro_core::Expr>::unary(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: neuro_core::Binary, a2: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::binary(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl Into<neuro_core::Expr>, a2: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::select(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::exp(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::above(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::at_least(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: u64, a2: &[(u32, u32)], a3: impl Fn(neuro_core::VariableId, u32) -> f64) -> Vec<f64> { <neuro_core::Expr>::for_pairs(a0, a1, a2, a3) } };
const _: () = { fn call<T: Clone>(a0: &[neuro_core::Expr], a1: impl FnMut(&neuro_core::Expr, &[T]) -> T) -> Vec<T> { <neuro_core::Expr>::fold_all(a0, a1) } };
const _: () = { fn call<'this, T: Clone>(a0: &'this neuro_core::Expr, a1: impl FnMut(&neuro_core::Expr, &[T]) -> T) -> T { <neuro_core::Expr>::fold(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl FnMut(&neuro_core::Node) -> bool) -> bool { <neuro_core::Expr>::contains(a0, a1) } };
const _: () = { fn call(a0: &[neuro_core::Expr], a1: impl FnMut(&neuro_core::Node) -> Option<neuro_core::Expr>) -> Vec<neuro_core::Expr> { <neuro_core::Expr>::substitute_all(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl FnMut(&neuro_core::Node) -> Option<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::substitute(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: &[neuro_core::Expr]) -> neuro_core::Expr { <neuro_core::Expr>::with_arguments(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> &'this neuro_core::Node { <neuro_core::Expr>::node(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> &'this [neuro_core::Expr] { <neuro_core::Expr>::arguments(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> Option<f64> { <neuro_core::Expr>::as_number(a0) } };
const _: () = { fn traits() { fn has<X: std::ops::Neg<Output = neuro_core::Expr>>() {} has::<&neuro_core::Expr>() } };
const _: () = { fn traits<T: Into<neuro_core::Expr>>() { fn has<T: Into<neuro_core::Expr>, X: std::ops::Add<T, Output = neuro_core::Expr> + std::ops::Div<T, Output = neuro_core::Expr> + std::ops::Mul<T, Output = neuro_core::Expr> + std::ops::Sub<T, Output = neuro_core::Expr>>() {} has::<T, &neuro_core::Expr>() } };
const _: () = { fn traits() { fn has<X: Clone + From<&'static neuro_core::Expr> + From<f64> + Send + Sync + Unpin + std::fmt::Debug + std::ops::Neg<Output = neuro_core::Expr> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Expr>() } };
const _: () = { fn traits<T: Into<neuro_core::Expr>>() { fn has<T: Into<neuro_core::Expr>, X: std::ops::Add<T, Output = neuro_core::Expr> + std::ops::Div<T, Output = neuro_core::Expr> + std::ops::Mul<T, Output = neuro_core::Expr> + std::ops::Sub<T, Output = neuro_core::Expr>>() {} has::<T, neuro_core::Expr>() } };

// neuro_core::Membrane
const _: () = { fn fields(x: &mut neuro_core::Membrane) { if let neuro_core::Membrane { v: f0, current: f1, conductance: f2, capacitance: f3, resistivity: f4, .. } = x { let _: &mut neuro_core::VariableId = f0; let _: &mut neuro_core::Expr = f1; let _: &mut neuro_core::Expr = f2; let _: &mut neuro_core::Expr = f3; let _: &mut neuro_core::Expr = f4; } } };
const _: () = { fn call(a0: neuro_core::VariableId, a1: neuro_core::Expr, a2: neuro_core::Expr, a3: neuro_core::Expr, a4: neuro_core::Expr) -> neuro_core::Membrane { <neuro_core::Membrane>::new(a0, a1, a2, a3, a4) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Membrane>() } };

// neuro_core::Memory
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory) -> &'this [neuro_core::Track] { <neuro_core::Memory>::tracks(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str) -> Option<&'this [neuro_core::Spike]> { <neuro_core::Memory>::spikes_of(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str, a2: &str) -> Option<&'this neuro_core::Track> { <neuro_core::Memory>::trace(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str, a2: &str) -> Option<&'this neuro_core::Track> { <neuro_core::Memory>::final_values(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Default + PartialEq + Send + Sync + Unpin + neuro_core::Sink + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Memory>() } };

// neuro_core::Morphology
const _: () = { const C: u32 = <neuro_core::Morphology>::MOST_COMPARTMENTS; };
const _: () = { fn call(a0: f64, a1: f64, a2: u32) -> Result<neuro_core::Morphology, neuro_core::MorphologyError> { <neuro_core::Morphology>::cylinder(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Morphology) -> &'this [neuro_core::Compartment] { <neuro_core::Morphology>::compartments(a0) } };
const _: () = { fn call(a0: &[neuro_core::Point], a1: f64) -> Result<neuro_core::Morphology, neuro_core::MorphologyError> { <neuro_core::Morphology>::reconstructed(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Morphology>() } };

// neuro_core::MorphologyError
const _: () = { fn fields(x: &mut neuro_core::MorphologyError) { if let neuro_core::MorphologyError::Size { .. } = x { } } };
const _: () = { fn build() -> neuro_core::MorphologyError { neuro_core::MorphologyError::Size } };
const _: () = { fn fields(x: &mut neuro_core::MorphologyError) { if let neuro_core::MorphologyError::Count { .. } = x { } } };
const _: () = { fn build() -> neuro_core::MorphologyError { neuro_core::MorphologyError::Count } };
const _: () = { fn fields(x: &mut neuro_core::MorphologyError) { if let neuro_core::MorphologyError::Tree { .. } = x { } } };
const _: () = { fn build() -> neuro_core::MorphologyError { neuro_core::MorphologyError::Tree } };
const _: () = { fn traits() { fn has<X: Clone + Eq + PartialEq + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::MorphologyError>() } };

// neuro_core::Network
const _: () = { fn call(a0: &neuro_core::Plan, a1: &neuro_core::Options) -> Result<neuro_core::Estimate, neuro_core::Error> { <neuro_core::Network>::check(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Plan, a1: neuro_core::Options) -> Result<neuro_core::Network, neuro_core::Error> { <neuro_core::Network>::new(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Plan, a1: neuro_core::Options, a2: &mut dyn std::io::Read) -> Result<neuro_core::Network, neuro_core::Error> { <neuro_core::Network>::restore(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: u64, a2: &mut dyn neuro_core::Sink) -> Result<(), neuro_core::Error> { <neuro_core::Network>::advance(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: &mut dyn neuro_core::Sink) -> Result<(), neuro_core::Error> { <neuro_core::Network>::finish(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: &mut dyn std::io::Write) -> Result<(), neuro_core::Error> { <neuro_core::Network>::save(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> &'this neuro_core::Plan { <neuro_core::Network>::plan(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> u64 { <neuro_core::Network>::step(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> &'this neuro_core::Estimate { <neuro_core::Network>::estimate(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> neuro_core::Simd { <neuro_core::Network>::simd(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network, a1: neuro_core::ConnectionId) -> u64 { <neuro_core::Network>::synapses(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network, a1: neuro_core::PopulationId) -> u64 { <neuro_core::Network>::spike_count(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network, a1: neuro_core::PopulationId) -> Vec<u32> { <neuro_core::Network>::spikes(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: impl Into<neuro_core::Owner>, a2: &neuro_core::Expr) -> Result<Vec<f64>, neuro_core::Error> { <neuro_core::Network>::read(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: neuro_core::ConnectionId) -> Result<Vec<(u32, u32)>, neuro_core::Error> { <neuro_core::Network>::pairs(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: &neuro_core::Set) -> Result<(), neuro_core::Error> { <neuro_core::Network>::set(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: impl Into<neuro_core::Owner>, a2: neuro_core::VariableId, a3: &[f64]) -> Result<(), neuro_core::Error> { <neuro_core::Network>::write(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: neuro_core::Record) -> Result<(), neuro_core::Error> { <neuro_core::Network>::record(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network) -> Vec<neuro_core::Warning> { <neuro_core::Network>::take_warnings(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Network>() } };

// neuro_core::Node
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Number { 0: f0, .. } = x { let _: &mut f64 = f0; } } };
const _: () = { fn build(f0: f64) -> neuro_core::Node { neuro_core::Node::Number(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Variable { 0: f0, 1: f1, .. } = x { let _: &mut neuro_core::Side = f0; let _: &mut neuro_core::VariableId = f1; } } };
const _: () = { fn build(f0: neuro_core::Side, f1: neuro_core::VariableId) -> neuro_core::Node { neuro_core::Node::Variable(f0, f1) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Index { 0: f0, .. } = x { let _: &mut neuro_core::Side = f0; } } };
const _: () = { fn build(f0: neuro_core::Side) -> neuro_core::Node { neuro_core::Node::Index(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Awake { 0: f0, .. } = x { let _: &mut neuro_core::Side = f0; } } };
const _: () = { fn build(f0: neuro_core::Side) -> neuro_core::Node { neuro_core::Node::Awake(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Step { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Node { neuro_core::Node::Step } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Delay { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Node { neuro_core::Node::Delay } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Unary { 0: f0, .. } = x { let _: &mut neuro_core::Unary = f0; } } };
const _: () = { fn build(f0: neuro_core::Unary) -> neuro_core::Node { neuro_core::Node::Unary(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Binary { 0: f0, .. } = x { let _: &mut neuro_core::Binary = f0; } } };
const _: () = { fn build(f0: neuro_core::Binary) -> neuro_core::Node { neuro_core::Node::Binary(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Select { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Node { neuro_core::Node::Select } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Draw { 0: f0, 1: f1, .. } = x { let _: &mut neuro_core::Distribution = f0; let _: &mut neuro_core::Site = f1; } } };
const _: () = { fn build(f0: neuro_core::Distribution, f1: neuro_core::Site) -> neuro_core::Node { neuro_core::Node::Draw(f0, f1) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Lookup { 0: f0, .. } = x { let _: &mut std::sync::Arc<neuro_core::Table> = f0; } } };
const _: () = { fn build(f0: std::sync::Arc<neuro_core::Table>) -> neuro_core::Node { neuro_core::Node::Lookup(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Node>() } };

// neuro_core::Options
const _: () = { fn call(a0: neuro_core::Options, a1: usize) -> neuro_core::Options { <neuro_core::Options>::threads(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Options, a1: neuro_core::Simd) -> neuro_core::Options { <neuro_core::Options>::simd(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Options, a1: std::sync::Arc<dyn neuro_core::Exchange>) -> neuro_core::Options { <neuro_core::Options>::exchange(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Options, a1: u64) -> neuro_core::Options { <neuro_core::Options>::memory_limit(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Options>() } };

// neuro_core::Owner
const _: () = { fn fields(x: &mut neuro_core::Owner) { if let neuro_core::Owner::Population { 0: f0, .. } = x { let _: &mut neuro_core::PopulationId = f0; } } };
const _: () = { fn build(f0: neuro_core::PopulationId) -> neuro_core::Owner { neuro_core::Owner::Population(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Owner) { if let neuro_core::Owner::Connection { 0: f0, .. } = x { let _: &mut neuro_core::ConnectionId = f0; } } };
const _: () = { fn build(f0: neuro_core::ConnectionId) -> neuro_core::Owner { neuro_core::Owner::Connection(f0) } };
const _: () = { fn all_variants(x: neuro_core::Owner) { match x { neuro_core::Owner::Population { .. } | neuro_core::Owner::Connection { .. } => {} } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<neuro_core::ConnectionId> + From<neuro_core::PopulationId> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Owner>() } };

// neuro_core::Plan
const _: () = { fn call(a0: f64, a1: u64) -> neuro_core::Plan { <neuro_core::Plan>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Population) -> neuro_core::PopulationId { <neuro_core::Plan>::add_population(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Connection) -> neuro_core::ConnectionId { <neuro_core::Plan>::connect(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Every) { <neuro_core::Plan>::every(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Set) { <neuro_core::Plan>::set(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Record) { <neuro_core::Plan>::record(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: u64) { <neuro_core::Plan>::run(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> f64 { <neuro_core::Plan>::dt(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> u64 { <neuro_core::Plan>::seed(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> u64 { <neuro_core::Plan>::steps(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> &'this [neuro_core::Population] { <neuro_core::Plan>::populations(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> &'this [neuro_core::Connection] { <neuro_core::Plan>::connections(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan, a1: neuro_core::Owner) -> &'this str { <neuro_core::Plan>::name(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan, a1: neuro_core::Owner) -> &'this [neuro_core::Variable] { <neuro_core::Plan>::variables(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Plan>() } };

// neuro_core::Point
const _: () = { fn fields(x: &mut neuro_core::Point) { if let neuro_core::Point { parent: f0, region: f1, position: f2, radius: f3, .. } = x { let _: &mut Option<usize> = f0; let _: &mut u32 = f1; let _: &mut [f64; 3] = f2; let _: &mut f64 = f3; } } };
const _: () = { fn call(a0: Option<usize>, a1: u32, a2: [f64; 3], a3: f64) -> neuro_core::Point { <neuro_core::Point>::new(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Point>() } };

// neuro_core::Population
const _: () = { fn fields(x: &mut neuro_core::Population) { if let neuro_core::Population { name: f0, size: f1, variables: f2, initial: f3, solver: f4, dynamics: f5, threshold: f6, reset: f7, refractory: f8, last_spike: f9, cautions: f10, .. } = x { let _: &mut String = f0; let _: &mut u32 = f1; let _: &mut Vec<neuro_core::Variable> = f2; let _: &mut Vec<neuro_core::Statement> = f3; let _: &mut neuro_core::Solver = f4; let _: &mut neuro_core::Dynamics = f5; let _: &mut Option<neuro_core::Expr> = f6; let _: &mut Vec<neuro_core::Statement> = f7; let _: &mut Option<neuro_core::Refractory> = f8; let _: &mut Option<neuro_core::VariableId> = f9; let _: &mut Vec<neuro_core::Caution> = f10; } } };
const _: () = { fn call(a0: impl Into<String>, a1: u32) -> neuro_core::Population { <neuro_core::Population>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Population, a1: neuro_core::Variable) -> neuro_core::VariableId { <neuro_core::Population>::declare(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Population>() } };

// neuro_core::PopulationId
const _: () = { fn fields(x: &mut neuro_core::PopulationId) { if let neuro_core::PopulationId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::PopulationId { neuro_core::PopulationId(f0) } };
const _: () = { fn traits() { fn has<X: From<neuro_core::PopulationId>>() {} has::<neuro_core::Owner>() } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::PopulationId>() } };

// neuro_core::Projection
const _: () = { fn fields(x: &mut neuro_core::Projection) { if let neuro_core::Projection { source_layer: f0, source_type: f1, target_layer: f2, target_type: f3, density: f4, strength: f5, reach: f6, .. } = x { let _: &mut Option<u32> = f0; let _: &mut u32 = f1; let _: &mut neuro_core::TargetLayer = f2; let _: &mut u32 = f3; let _: &mut f64 = f4; let _: &mut f64 = f5; let _: &mut u32 = f6; } } };
const _: () = { fn call(a0: (Option<u32>, u32), a1: (neuro_core::TargetLayer, u32)) -> neuro_core::Projection { <neuro_core::Projection>::new(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Projection>() } };

// neuro_core::Propagation
const _: () = { fn fields(x: &mut neuro_core::Propagation) { if let neuro_core::Propagation { matrix: f0, state: f1, forcing: f2, .. } = x { let _: &mut Vec<neuro_core::Expr> = f0; let _: &mut Vec<(usize, neuro_core::VariableId)> = f1; let _: &mut Vec<(usize, neuro_core::VariableId)> = f2; } } };
const _: () = { fn call(a0: Vec<neuro_core::Expr>) -> neuro_core::Propagation { <neuro_core::Propagation>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Propagation>() } };

// neuro_core::Propagator
const _: () = { fn fields(x: &mut neuro_core::Propagator) { if let neuro_core::Propagator { state: f0, forcing: f1, .. } = x { let _: &mut Vec<f64> = f0; let _: &mut Vec<f64> = f1; } } };
const _: () = { fn call(a0: &[f64], a1: f64) -> neuro_core::Propagator { <neuro_core::Propagator>::new(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Propagator>() } };

// neuro_core::Recipe
const _: () = { fn fields(x: &mut neuro_core::Recipe) { if let neuro_core::Recipe { types: f0, layers: f1, columns: f2, cells: f3, column_width: f4, column_separation: f5, layer_height: f6, layer_separation: f7, recurrence: f8, pruning: f9, projections: f10, .. } = x { let _: &mut Vec<neuro_core::CellType> = f0; let _: &mut Vec<String> = f1; let _: &mut u32 = f2; let _: &mut Vec<(u32, f64)> = f3; let _: &mut f64 = f4; let _: &mut f64 = f5; let _: &mut f64 = f6; let _: &mut f64 = f7; let _: &mut neuro_core::Expr = f8; let _: &mut f64 = f9; let _: &mut Vec<neuro_core::Projection> = f10; } } };
const _: () = { const C: neuro_core::VariableId = <neuro_core::Recipe>::TYPE; };
const _: () = { const C: neuro_core::VariableId = <neuro_core::Recipe>::LAYER; };
const _: () = { const C: neuro_core::VariableId = <neuro_core::Recipe>::COLUMN; };
const _: () = { const C: neuro_core::VariableId = <neuro_core::Recipe>::X; };
const _: () = { const C: neuro_core::VariableId = <neuro_core::Recipe>::Y; };
const _: () = { fn call(a0: Vec<neuro_core::CellType>) -> neuro_core::Recipe { <neuro_core::Recipe>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Recipe>() } };

// neuro_core::Record
const _: () = { fn fields(x: &mut neuro_core::Record) { if let neuro_core::Record { owner: f0, cells: f1, name: f2, unit: f3, what: f4, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut Option<Vec<std::ops::Range<u32>>> = f1; let _: &mut String = f2; let _: &mut String = f3; let _: &mut neuro_core::Recorded = f4; } } };
const _: () = { fn call(a0: neuro_core::PopulationId) -> neuro_core::Record { <neuro_core::Record>::spikes(a0) } };
const _: () = { fn call(a0: impl Into<neuro_core::Owner>, a1: impl Into<String>, a2: impl Into<String>, a3: neuro_core::Recorded) -> neuro_core::Record { <neuro_core::Record>::new(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Record>() } };

// neuro_core::Recorded
const _: () = { fn fields(x: &mut neuro_core::Recorded) { if let neuro_core::Recorded::Spikes { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Recorded { neuro_core::Recorded::Spikes } };
const _: () = { fn fields(x: &mut neuro_core::Recorded) { if let neuro_core::Recorded::Trace { 0: f0, 1: f1, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut u64 = f1; } } };
const _: () = { fn build(f0: neuro_core::Expr, f1: u64) -> neuro_core::Recorded { neuro_core::Recorded::Trace(f0, f1) } };
const _: () = { fn fields(x: &mut neuro_core::Recorded) { if let neuro_core::Recorded::Final { 0: f0, .. } = x { let _: &mut neuro_core::Expr = f0; } } };
const _: () = { fn build(f0: neuro_core::Expr) -> neuro_core::Recorded { neuro_core::Recorded::Final(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Recorded>() } };

// neuro_core::Recording
const _: () = { fn fields(x: &mut neuro_core::Recording) { if let neuro_core::Recording { id: f0, owner: f1, owner_name: f2, name: f3, unit: f4, schedule: f5, elements: f6, .. } = x { let _: &mut usize = f0; let _: &mut neuro_core::Owner = f1; let _: &mut String = f2; let _: &mut String = f3; let _: &mut String = f4; let _: &mut neuro_core::Schedule = f5; let _: &mut neuro_core::Elements = f6; } } };
const _: () = { fn call(a0: usize, a1: (neuro_core::Owner, &str), a2: &str, a3: &str, a4: neuro_core::Schedule, a5: neuro_core::Elements) -> neuro_core::Recording { <neuro_core::Recording>::new(a0, a1, a2, a3, a4, a5) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Recording>() } };

// neuro_core::Refractory
const _: () = { fn fields(x: &mut neuro_core::Refractory) { if let neuro_core::Refractory::Steps { 0: f0, .. } = x { let _: &mut u64 = f0; } } };
const _: () = { fn build(f0: u64) -> neuro_core::Refractory { neuro_core::Refractory::Steps(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Refractory) { if let neuro_core::Refractory::While { 0: f0, .. } = x { let _: &mut neuro_core::Expr = f0; } } };
const _: () = { fn build(f0: neuro_core::Expr) -> neuro_core::Refractory { neuro_core::Refractory::While(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Refractory>() } };

// neuro_core::Schedule
const _: () = { fn fields(x: &mut neuro_core::Schedule) { if let neuro_core::Schedule::Spikes { 0: f0, .. } = x { let _: &mut u64 = f0; } } };
const _: () = { fn build(f0: u64) -> neuro_core::Schedule { neuro_core::Schedule::Spikes(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Schedule) { if let neuro_core::Schedule::Trace { first: f0, period: f1, .. } = x { let _: &mut u64 = f0; let _: &mut u64 = f1; } } };
const _: () = { fn build(f0: u64, f1: u64) -> neuro_core::Schedule { neuro_core::Schedule::Trace { first: f0, period: f1 } } };
const _: () = { fn fields(x: &mut neuro_core::Schedule) { if let neuro_core::Schedule::Final { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Schedule { neuro_core::Schedule::Final } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Schedule>() } };

// neuro_core::Set
const _: () = { fn fields(x: &mut neuro_core::Set) { if let neuro_core::Set { owner: f0, cells: f1, condition: f2, statements: f3, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut Option<std::ops::Range<u32>> = f1; let _: &mut Option<neuro_core::Expr> = f2; let _: &mut Vec<neuro_core::Statement> = f3; } } };
const _: () = { fn call(a0: impl Into<neuro_core::Owner>, a1: Vec<neuro_core::Statement>) -> neuro_core::Set { <neuro_core::Set>::new(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Set>() } };

// neuro_core::Side
const _: () = { fn fields(x: &mut neuro_core::Side) { if let neuro_core::Side::Own { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Side { neuro_core::Side::Own } };
const _: () = { fn fields(x: &mut neuro_core::Side) { if let neuro_core::Side::Pre { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Side { neuro_core::Side::Pre } };
const _: () = { fn fields(x: &mut neuro_core::Side) { if let neuro_core::Side::Post { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Side { neuro_core::Side::Post } };
const _: () = { fn all_variants(x: neuro_core::Side) { match x { neuro_core::Side::Own { .. } | neuro_core::Side::Pre { .. } | neuro_core::Side::Post { .. } => {} } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Side>() } };

// neuro_core::Simd
const _: () = { fn fields(x: &mut neuro_core::Simd) { if let neuro_core::Simd::Scalar { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Simd { neuro_core::Simd::Scalar } };
const _: () = { fn fields(x: &mut neuro_core::Simd) { if let neuro_core::Simd::Avx2 { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Simd { neuro_core::Simd::Avx2 } };
const _: () = { fn fields(x: &mut neuro_core::Simd) { if let neuro_core::Simd::Avx512 { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Simd { neuro_core::Simd::Avx512 } };
const _: () = { fn fields(x: &mut neuro_core::Simd) { if let neuro_core::Simd::Neon { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Simd { neuro_core::Simd::Neon } };
const _: () = { fn call() -> Vec<neuro_core::Simd> { <neuro_core::Simd>::available() } };
const _: () = { fn call() -> Result<neuro_core::Simd, neuro_core::Error> { <neuro_core::Simd>::from_environment() } };
const _: () = { fn call(a0: neuro_core::Simd) -> &'static str { <neuro_core::Simd>::name(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Simd>() } };

// neuro_core::Sink
const _: () = { #[derive(Debug)] struct Own; impl neuro_core::Sink for Own { fn begin(self: &mut Self, a1: &neuro_core::Recording) -> Result<(), neuro_core::SinkError> { unimplemented!() } fn spikes(self: &mut Self, a1: usize, a2: &[neuro_core::Spike]) -> Result<(), neuro_core::SinkError> { unimplemented!() } fn samples(self: &mut Self, a1: usize, a2: &[f64]) -> Result<(), neuro_core::SinkError> { unimplemented!() } } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_core::Sink, a1: &neuro_core::Recording) -> Result<(), neuro_core::SinkError> { neuro_core::Sink::begin(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_core::Sink, a1: usize, a2: &[neuro_core::Spike]) -> Result<(), neuro_core::SinkError> { neuro_core::Sink::spikes(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_core::Sink, a1: usize, a2: &[f64]) -> Result<(), neuro_core::SinkError> { neuro_core::Sink::samples(a0, a1, a2) } };

// neuro_core::SinkError
const _: () = { fn same(x: neuro_core::SinkError) -> Box<dyn std::error::Error + Send + Sync> { x } };

// neuro_core::Site
const _: () = { fn fields(x: &mut neuro_core::Site) { if let neuro_core::Site { 0: f0, .. } = x { let _: &mut u64 = f0; } } };
const _: () = { fn build(f0: u64) -> neuro_core::Site { neuro_core::Site(f0) } };
const _: () = { fn call(a0: &[&str]) -> neuro_core::Site { <neuro_core::Site>::named(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Site>() } };

// neuro_core::Solver
const _: () = { fn fields(x: &mut neuro_core::Solver) { if let neuro_core::Solver::None { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Solver { neuro_core::Solver::None } };
const _: () = { fn fields(x: &mut neuro_core::Solver) { if let neuro_core::Solver::SpikeTimes { 0: f0, .. } = x { let _: &mut std::sync::Arc<[(u64, u32)]> = f0; } } };
const _: () = { fn build(f0: std::sync::Arc<[(u64, u32)]>) -> neuro_core::Solver { neuro_core::Solver::SpikeTimes(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Solver) { if let neuro_core::Solver::Cortex { cortex: f0, v: f1, current: f2, .. } = x { let _: &mut std::sync::Arc<neuro_core::Cortex> = f0; let _: &mut neuro_core::VariableId = f1; let _: &mut neuro_core::VariableId = f2; } } };
const _: () = { fn build(f0: std::sync::Arc<neuro_core::Cortex>, f1: neuro_core::VariableId, f2: neuro_core::VariableId) -> neuro_core::Solver { neuro_core::Solver::Cortex { cortex: f0, v: f1, current: f2 } } };
const _: () = { fn fields(x: &mut neuro_core::Solver) { if let neuro_core::Solver::Cable { 0: f0, 1: f1, .. } = x { let _: &mut std::sync::Arc<neuro_core::Morphology> = f0; let _: &mut neuro_core::Membrane = f1; } } };
const _: () = { fn build(f0: std::sync::Arc<neuro_core::Morphology>, f1: neuro_core::Membrane) -> neuro_core::Solver { neuro_core::Solver::Cable(f0, f1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Solver>() } };

// neuro_core::Spike
const _: () = { fn fields(x: &mut neuro_core::Spike) { if let neuro_core::Spike { step: f0, cell: f1, .. } = x { let _: &mut u64 = f0; let _: &mut u32 = f1; } } };
const _: () = { fn build(f0: u64, f1: u32) -> neuro_core::Spike { neuro_core::Spike { step: f0, cell: f1 } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Spike>() } };

// neuro_core::Statement
const _: () = { fn fields(x: &mut neuro_core::Statement) { if let neuro_core::Statement { side: f0, variable: f1, adds: f2, value: f3, .. } = x { let _: &mut neuro_core::Side = f0; let _: &mut neuro_core::VariableId = f1; let _: &mut bool = f2; let _: &mut neuro_core::Expr = f3; } } };
const _: () = { fn call(a0: neuro_core::Side, a1: neuro_core::VariableId, a2: impl Into<neuro_core::Expr>) -> neuro_core::Statement { <neuro_core::Statement>::set(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_core::Side, a1: neuro_core::VariableId, a2: impl Into<neuro_core::Expr>) -> neuro_core::Statement { <neuro_core::Statement>::add(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Statement>() } };

// neuro_core::Stream
const _: () = { fn call(a0: u64, a1: neuro_core::Site, a2: &[u64]) -> neuro_core::Stream { <neuro_core::Stream>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + rand::TryRng<Error = std::convert::Infallible> + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Stream>() } };

// neuro_core::Summed
const _: () = { fn fields(x: &mut neuro_core::Summed) { if let neuro_core::Summed { side: f0, variable: f1, term: f2, .. } = x { let _: &mut neuro_core::Side = f0; let _: &mut neuro_core::VariableId = f1; let _: &mut neuro_core::Expr = f2; } } };
const _: () = { fn call(a0: neuro_core::Side, a1: neuro_core::VariableId, a2: neuro_core::Expr) -> neuro_core::Summed { <neuro_core::Summed>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Summed>() } };

// neuro_core::Table
const _: () = { fn call(a0: usize, a1: Vec<f64>) -> Option<neuro_core::Table> { <neuro_core::Table>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Table) -> usize { <neuro_core::Table>::rows(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Table) -> usize { <neuro_core::Table>::columns(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Table) -> &'this [f64] { <neuro_core::Table>::values(a0) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Table>() } };

// neuro_core::TargetLayer
const _: () = { fn fields(x: &mut neuro_core::TargetLayer) { if let neuro_core::TargetLayer::Layer { 0: f0, .. } = x { let _: &mut u32 = f0; } } };
const _: () = { fn build(f0: u32) -> neuro_core::TargetLayer { neuro_core::TargetLayer::Layer(f0) } };
const _: () = { fn fields(x: &mut neuro_core::TargetLayer) { if let neuro_core::TargetLayer::Each { .. } = x { } } };
const _: () = { fn build() -> neuro_core::TargetLayer { neuro_core::TargetLayer::Each } };
const _: () = { fn fields(x: &mut neuro_core::TargetLayer) { if let neuro_core::TargetLayer::Same { .. } = x { } } };
const _: () = { fn build() -> neuro_core::TargetLayer { neuro_core::TargetLayer::Same } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::TargetLayer>() } };

// neuro_core::Track
const _: () = { fn fields(x: &mut neuro_core::Track) { if let neuro_core::Track { recording: f0, spikes: f1, samples: f2, .. } = x { let _: &mut neuro_core::Recording = f0; let _: &mut Vec<neuro_core::Spike> = f1; let _: &mut Vec<f64> = f2; } } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Track>() } };

// neuro_core::Unary
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Neg { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Neg } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Not { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Not } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Abs { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Abs } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Sign { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Sign } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Floor { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Floor } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Ceil { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Ceil } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Round { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Round } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Trunc { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Trunc } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Sqrt { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Sqrt } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Exp { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Exp } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Expm1 { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Expm1 } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Exprel { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Exprel } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Log { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Log } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Log10 { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Log10 } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Log1p { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Log1p } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Sin { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Sin } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Cos { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Cos } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Tan { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Tan } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Sinh { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Sinh } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Cosh { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Cosh } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Tanh { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Tanh } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Asin { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Asin } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Acos { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Acos } };
const _: () = { fn fields(x: &mut neuro_core::Unary) { if let neuro_core::Unary::Atan { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Unary { neuro_core::Unary::Atan } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Unary>() } };

// neuro_core::Variable
const _: () = { fn fields(x: &mut neuro_core::Variable) { if let neuro_core::Variable { name: f0, single: f1, held: f2, .. } = x { let _: &mut String = f0; let _: &mut bool = f1; let _: &mut bool = f2; } } };
const _: () = { fn call(a0: impl Into<String>) -> neuro_core::Variable { <neuro_core::Variable>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Variable>() } };

// neuro_core::VariableId
const _: () = { fn fields(x: &mut neuro_core::VariableId) { if let neuro_core::VariableId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::VariableId { neuro_core::VariableId(f0) } };
const _: () = { fn call(a0: neuro_core::VariableId) -> neuro_core::Expr { <neuro_core::VariableId>::value(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::VariableId>() } };

// neuro_core::Warning
const _: () = { fn fields(x: &mut neuro_core::Warning) { if let neuro_core::Warning { owner: f0, message: f1, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut String = f1; } } };
const _: () = { fn traits() { fn has<X: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Warning>() } };

// neuro_core::Wiring
const _: () = { fn fields(x: &mut neuro_core::Wiring) { if let neuro_core::Wiring::All { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Wiring { neuro_core::Wiring::All } };
const _: () = { fn fields(x: &mut neuro_core::Wiring) { if let neuro_core::Wiring::Probability { 0: f0, .. } = x { let _: &mut neuro_core::Expr = f0; } } };
const _: () = { fn build(f0: neuro_core::Expr) -> neuro_core::Wiring { neuro_core::Wiring::Probability(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Wiring) { if let neuro_core::Wiring::Indegree { 0: f0, .. } = x { let _: &mut u32 = f0; } } };
const _: () = { fn build(f0: u32) -> neuro_core::Wiring { neuro_core::Wiring::Indegree(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Wiring) { if let neuro_core::Wiring::Outdegree { 0: f0, .. } = x { let _: &mut u32 = f0; } } };
const _: () = { fn build(f0: u32) -> neuro_core::Wiring { neuro_core::Wiring::Outdegree(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Wiring) { if let neuro_core::Wiring::Total { 0: f0, .. } = x { let _: &mut u64 = f0; } } };
const _: () = { fn build(f0: u64) -> neuro_core::Wiring { neuro_core::Wiring::Total(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Wiring) { if let neuro_core::Wiring::OneToOne { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Wiring { neuro_core::Wiring::OneToOne } };
const _: () = { fn fields(x: &mut neuro_core::Wiring) { if let neuro_core::Wiring::Listed { 0: f0, .. } = x { let _: &mut std::sync::Arc<neuro_core::Edges> = f0; } } };
const _: () = { fn build(f0: std::sync::Arc<neuro_core::Edges>) -> neuro_core::Wiring { neuro_core::Wiring::Listed(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Wiring>() } };

// neuro_core::limits::CELLS
const _: () = { const C: u64 = neuro_core::limits::CELLS; };

// neuro_core::limits::DELAY
const _: () = { const C: u64 = neuro_core::limits::DELAY; };

// neuro_core::limits::PAIRS
const _: () = { const C: u64 = neuro_core::limits::PAIRS; };

// neuro_core::limits::STEPS
const _: () = { const C: u64 = neuro_core::limits::STEPS; };

// neuro_core::limits::SYNAPSES
const _: () = { const C: u64 = neuro_core::limits::SYNAPSES; };

// neuro_core::limits::THREADS
const _: () = { const C: usize = neuro_core::limits::THREADS; };

// neuro_core::limits::memory
const _: () = { fn call() -> u64 { neuro_core::limits::memory() } };

// neuro_io::About
const _: () = { fn fields(x: &mut neuro_io::About) { if let neuro_io::About { program_version: f0, sources: f1, overrides: f2, fingerprint: f3, seed: f4, dt: f5, duration: f6, completed: f7, .. } = x { let _: &mut String = f0; let _: &mut Vec<(String, String)> = f1; let _: &mut Vec<String> = f2; let _: &mut u64 = f3; let _: &mut u64 = f4; let _: &mut f64 = f5; let _: &mut f64 = f6; let _: &mut bool = f7; } } };
const _: () = { fn traits() { fn has<X: Clone + Default + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::About>() } };

// neuro_io::Checkpoint
const _: () = { fn call(a0: &std::path::Path) -> std::path::PathBuf { <neuro_io::Checkpoint>::folder(a0) } };
const _: () = { fn call(a0: &std::path::Path) -> bool { <neuro_io::Checkpoint>::exists(a0) } };
const _: () = { fn call(a0: &std::path::Path) -> Result<neuro_io::Checkpoint, neuro_io::Error> { <neuro_io::Checkpoint>::open(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Checkpoint) -> u64 { <neuro_io::Checkpoint>::seed(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_io::Checkpoint, a1: u64, a2: u64) -> Result<&'this mut dyn std::io::Read, neuro_io::Error> { <neuro_io::Checkpoint>::state(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_io::Checkpoint, a1: &mut neuro_io::Writer) -> Result<neuro_io::Checkpoints, neuro_io::Error> { <neuro_io::Checkpoint>::replay(a0, a1) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Checkpoint>() } };

// neuro_io::Checkpoints
const _: () = { fn call(a0: &std::path::Path, a1: u64) -> neuro_io::Checkpoints { <neuro_io::Checkpoints>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_io::Checkpoints, a1: &mut neuro_core::Network, a2: &mut neuro_io::Writer) -> Result<(), neuro_io::Error> { <neuro_io::Checkpoints>::save(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_io::Checkpoints) { <neuro_io::Checkpoints>::remove(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Checkpoints>() } };

// neuro_io::Error
const _: () = { fn call(a0: &std::path::Path, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Error>::new(a0, a1) } };
const _: () = { fn call(a0: &std::path::Path, a1: &str, a2: &std::io::Error) -> neuro_io::Error { <neuro_io::Error>::system(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_io::Error, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Error>::help(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Error) -> Option<usize> { <neuro_io::Error>::line(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Error>() } };

// neuro_io::Group
const _: () = { fn fields(x: &mut neuro_io::Group) { if let neuro_io::Group { name: f0, kind: f1, size: f2, spikes: f3, ends: f4, distances: f5, cortex: f6, .. } = x { let _: &mut String = f0; let _: &mut String = f1; let _: &mut u64 = f2; let _: &mut u64 = f3; let _: &mut Option<[(String, std::ops::Range<u32>); 2]> = f4; let _: &mut Vec<f64> = f5; let _: &mut Option<neuro_core::Cortex> = f6; } } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_io::Group>() } };

// neuro_io::ResultFile
const _: () = { fn call(a0: &std::path::Path) -> Result<neuro_io::ResultFile, neuro_io::Error> { <neuro_io::ResultFile>::open(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this neuro_io::About { <neuro_io::ResultFile>::about(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this [neuro_io::Group] { <neuro_io::ResultFile>::groups(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this [neuro_io::SpikeTrain] { <neuro_io::ResultFile>::spikes(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this [neuro_io::Series] { <neuro_io::ResultFile>::series(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_io::ResultFile>() } };

// neuro_io::Row
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: usize) -> &'this str { <neuro_io::Row<'_>>::word(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: usize) -> Result<f64, neuro_io::Error> { <neuro_io::Row<'_>>::number(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: usize, a2: u32) -> Result<u32, neuro_io::Error> { <neuro_io::Row<'_>>::index(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>) -> usize { <neuro_io::Row<'_>>::position(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Row<'_>>::error(a0, a1) } };
const _: () = { fn traits<'a>() { fn has<'a, X: Unpin + std::fmt::Debug>() {} has::<neuro_io::Row<'a>>() } };

// neuro_io::Series
const _: () = { fn fields(x: &mut neuro_io::Series) { if let neuro_io::Series { owner: f0, name: f1, unit: f2, elements: f3, time: f4, rows: f5, .. } = x { let _: &mut String = f0; let _: &mut String = f1; let _: &mut String = f2; let _: &mut neuro_core::Elements = f3; let _: &mut Option<(f64, f64)> = f4; let _: &mut usize = f5; } } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Series, a1: std::ops::Range<usize>, a2: impl FnMut(usize, &[f64])) -> Result<(), neuro_io::Error> { <neuro_io::Series>::each(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Series) -> Result<Vec<f64>, neuro_io::Error> { <neuro_io::Series>::values(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Series) -> bool { <neuro_io::Series>::is_single(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Series>() } };

// neuro_io::Sheet
const _: () = { fn call<'a>(a0: &'a neuro_io::Text, a1: &[&str]) -> Result<neuro_io::Sheet<'a>, neuro_io::Error> { <neuro_io::Sheet<'a>>::new(a0, a1) } };
const _: () = { fn call<'this, 'a>(a0: &'this neuro_io::Sheet<'a>) -> &'this [String] { <neuro_io::Sheet<'a>>::headers(a0) } };
const _: () = { fn call<'this, 'a, T>(a0: &'this neuro_io::Sheet<'a>, a1: &str, a2: impl Fn(&str) -> Option<T>) -> Result<Option<(usize, T)>, neuro_io::Error> { <neuro_io::Sheet<'a>>::column(a0, a1, a2) } };
const _: () = { fn call<'this, 'a>(a0: &'this neuro_io::Sheet<'a>, a1: &str) -> Result<usize, neuro_io::Error> { <neuro_io::Sheet<'a>>::plain_column(a0, a1) } };
const _: () = { fn call<'this, 'a>(a0: &'this neuro_io::Sheet<'a>, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Sheet<'a>>::error(a0, a1) } };
const _: () = { fn call<'this, 'a>(a0: &'this neuro_io::Sheet<'a>, a1: usize, a2: impl Into<String>) -> neuro_io::Error { <neuro_io::Sheet<'a>>::error_at(a0, a1, a2) } };
const _: () = { fn call<'this, 'a>(a0: &'this neuro_io::Sheet<'a>, a1: impl FnMut(&neuro_io::Row<'_>) -> Result<(), neuro_io::Error>) -> Result<(), neuro_io::Error> { <neuro_io::Sheet<'a>>::each_row(a0, a1) } };
const _: () = { fn traits<'a>() { fn has<'a, X: Send + Unpin + std::fmt::Debug + std::panic::UnwindSafe>() {} has::<neuro_io::Sheet<'a>>() } };

// neuro_io::SpikeTrain
const _: () = { fn fields(x: &mut neuro_io::SpikeTrain) { if let neuro_io::SpikeTrain { owner: f0, count: f1, start: f2, cells: f3, .. } = x { let _: &mut String = f0; let _: &mut usize = f1; let _: &mut f64 = f2; let _: &mut Option<Vec<u32>> = f3; } } };
const _: () = { fn call<'this>(a0: &'this neuro_io::SpikeTrain, a1: impl FnMut(f64, u32)) -> Result<(), neuro_io::Error> { <neuro_io::SpikeTrain>::each(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::SpikeTrain>() } };

// neuro_io::Text
const _: () = { fn call<'this>(a0: &'this neuro_io::Text, a1: impl Fn(&str) -> Option<f64>) -> Result<neuro_core::Table, neuro_io::Error> { <neuro_io::Text>::table(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Text, a1: f64) -> Result<neuro_core::Morphology, neuro_io::Error> { <neuro_io::Text>::swc(a0, a1) } };
const _: () = { fn call(a0: &std::path::Path, a1: u64) -> Result<neuro_io::Text, neuro_io::Error> { <neuro_io::Text>::read(a0, a1) } };
const _: () = { fn call(a0: &std::path::Path, a1: &[u8]) -> Result<neuro_io::Text, neuro_io::Error> { <neuro_io::Text>::decode(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Text) -> &'this str { <neuro_io::Text>::as_str(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Text>() } };

// neuro_io::Writer
const _: () = { fn call(a0: &std::path::Path, a1: &neuro_core::Plan, a2: &neuro_io::About, a3: bool) -> Result<neuro_io::Writer, neuro_io::Error> { <neuro_io::Writer>::create(a0, a1, a2, a3) } };
const _: () = { fn call(a0: neuro_io::Writer, a1: &neuro_core::Network, a2: bool) -> Result<std::path::PathBuf, neuro_io::Error> { <neuro_io::Writer>::finish(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + neuro_core::Sink + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Writer>() } };

// neuro_lang::Diagnostic
const _: () = { fn call<'this>(a0: &'this neuro_lang::Diagnostic) -> Option<&'this str> { <neuro_lang::Diagnostic>::place(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display>() {} has::<neuro_lang::Diagnostic>() } };

// neuro_lang::Dimension
const _: () = { const C: neuro_lang::Dimension = <neuro_lang::Dimension>::NONE; };
const _: () = { const C: neuro_lang::Dimension = <neuro_lang::Dimension>::METER; };
const _: () = { const C: neuro_lang::Dimension = <neuro_lang::Dimension>::SECOND; };
const _: () = { const C: neuro_lang::Dimension = <neuro_lang::Dimension>::SIEMENS; };
const _: () = { const C: neuro_lang::Dimension = <neuro_lang::Dimension>::AMP; };
const _: () = { const C: neuro_lang::Dimension = <neuro_lang::Dimension>::VOLT; };
const _: () = { fn call(a0: neuro_lang::Dimension) -> String { <neuro_lang::Dimension>::usual(a0) } };
const _: () = { fn call(a0: neuro_lang::Dimension, a1: &str) -> Option<f64> { <neuro_lang::Dimension>::scale_of(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::ops::Div<Output = neuro_lang::Dimension> + std::ops::Mul<Output = neuro_lang::Dimension> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::Dimension>() } };

// neuro_lang::EdgeColumn
const _: () = { fn fields(x: &mut neuro_lang::EdgeColumn) { if let neuro_lang::EdgeColumn { name: f0, dimension: f1, variable: f2, .. } = x { let _: &mut String = f0; let _: &mut neuro_lang::Dimension = f1; let _: &mut Option<neuro_core::VariableId> = f2; } } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::EdgeColumn>() } };

// neuro_lang::Errors
const _: () = { fn call<'this>(a0: &'this neuro_lang::Errors) -> &'this [neuro_lang::Diagnostic] { <neuro_lang::Errors>::all(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display>() {} has::<neuro_lang::Errors>() } };

// neuro_lang::InputError
const _: () = { fn same(x: neuro_lang::InputError) -> Box<dyn miette::Diagnostic + Send + Sync> { x } };

// neuro_lang::Inputs
const _: () = { #[derive(Debug)] struct Own; impl neuro_lang::Inputs for Own { fn identity(self: &mut Self, a1: &std::path::Path) -> std::path::PathBuf { unimplemented!() } fn text(self: &mut Self, a1: &std::path::Path) -> Result<String, neuro_lang::InputError> { unimplemented!() } fn table(self: &mut Self, a1: &std::path::Path, a2: f64) -> Result<neuro_core::Table, neuro_lang::InputError> { unimplemented!() } fn spike_times(self: &mut Self, a1: &std::path::Path, a2: u32, a3: f64) -> Result<Vec<(u64, u32)>, neuro_lang::InputError> { unimplemented!() } fn edges(self: &mut Self, a1: &std::path::Path, a2: [u32; 2], a3: &[neuro_lang::EdgeColumn]) -> Result<(neuro_core::Edges, Vec<String>), neuro_lang::InputError> { unimplemented!() } fn cortex_cells(self: &mut Self, a1: &std::path::Path, a2: &[neuro_core::CellType]) -> Result<neuro_core::Cortex, neuro_lang::InputError> { unimplemented!() } fn cortex_edges(self: &mut Self, a1: &std::path::Path, a2: &mut neuro_core::Cortex) -> Result<(), neuro_lang::InputError> { unimplemented!() } fn grow(self: &mut Self, a1: &str, a2: &neuro_core::Recipe, a3: u64) -> Result<neuro_core::Cortex, neuro_lang::InputError> { unimplemented!() } fn morphology(self: &mut Self, a1: &std::path::Path, a2: f64) -> Result<neuro_core::Morphology, neuro_lang::InputError> { unimplemented!() } } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path) -> std::path::PathBuf { neuro_lang::Inputs::identity(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path) -> Result<String, neuro_lang::InputError> { neuro_lang::Inputs::text(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: f64) -> Result<neuro_core::Table, neuro_lang::InputError> { neuro_lang::Inputs::table(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: u32, a3: f64) -> Result<Vec<(u64, u32)>, neuro_lang::InputError> { neuro_lang::Inputs::spike_times(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: [u32; 2], a3: &[neuro_lang::EdgeColumn]) -> Result<(neuro_core::Edges, Vec<String>), neuro_lang::InputError> { neuro_lang::Inputs::edges(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: &[neuro_core::CellType]) -> Result<neuro_core::Cortex, neuro_lang::InputError> { neuro_lang::Inputs::cortex_cells(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: &mut neuro_core::Cortex) -> Result<(), neuro_lang::InputError> { neuro_lang::Inputs::cortex_edges(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &str, a2: &neuro_core::Recipe, a3: u64) -> Result<neuro_core::Cortex, neuro_lang::InputError> { neuro_lang::Inputs::grow(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: f64) -> Result<neuro_core::Morphology, neuro_lang::InputError> { neuro_lang::Inputs::morphology(a0, a1, a2) } };

// neuro_lang::Program
const _: () = { fn call<'this>(a0: &'this neuro_lang::Program) -> &'this neuro_core::Plan { <neuro_lang::Program>::plan(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_lang::Program) -> Vec<neuro_lang::Diagnostic> { <neuro_lang::Program>::take_warnings(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_lang::Program) -> bool { <neuro_lang::Program>::has_fresh_seed(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_lang::Program, a1: neuro_core::Owner) -> Option<&'this str> { <neuro_lang::Program>::method(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_lang::Program, a1: &neuro_core::Error) -> neuro_lang::Diagnostic { <neuro_lang::Program>::explain(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_lang::Program, a1: &str) -> Result<neuro_core::Owner, neuro_lang::Errors> { <neuro_lang::Program>::owner(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_lang::Program, a1: &str, a2: &str) -> Result<(neuro_core::Owner, neuro_core::Expr), neuro_lang::Errors> { <neuro_lang::Program>::value(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_lang::Program, a1: &str, a2: &str) -> Result<(neuro_core::Owner, neuro_core::VariableId), neuro_lang::Errors> { <neuro_lang::Program>::variable(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_lang::Program, a1: &str, a2: &str, a3: u64) -> Result<neuro_core::Set, neuro_lang::Errors> { <neuro_lang::Program>::set(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_lang::Program, a1: &str) -> Result<Vec<neuro_core::Record>, neuro_lang::Errors> { <neuro_lang::Program>::record(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_lang::Program, a1: &str) -> Result<u64, neuro_lang::Errors> { <neuro_lang::Program>::steps(a0, a1) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_lang::Program>() } };

// neuro_lang::Request
const _: () = { fn fields(x: &mut neuro_lang::Request) { if let neuro_lang::Request { path: f0, text: f1, library: f2, overrides: f3, seed: f4, fresh_seed: f5, .. } = x { let _: &mut std::path::PathBuf = f0; let _: &mut String = f1; let _: &mut String = f2; let _: &mut Vec<(String, String)> = f3; let _: &mut Option<u64> = f4; let _: &mut u64 = f5; } } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::Request>() } };

// neuro_lang::compile
const _: () = { fn call(a0: &neuro_lang::Request, a1: &mut dyn neuro_lang::Inputs) -> Result<neuro_lang::Program, neuro_lang::Errors> { neuro_lang::compile(a0, a1) } };

// neuro_lang::limits::COUPLED
const _: () = { const C: usize = neuro_lang::limits::COUPLED; };

// neuro_lang::limits::DEPTH
const _: () = { const C: usize = neuro_lang::limits::DEPTH; };

// neuro_lang::limits::IMPORTS
const _: () = { const C: usize = neuro_lang::limits::IMPORTS; };

// neuro_lang::limits::LINES
const _: () = { const C: usize = neuro_lang::limits::LINES; };

// neuro_lang::limits::NESTING
const _: () = { const C: usize = neuro_lang::limits::NESTING; };

// neuro_lang::limits::OPERATIONS
const _: () = { const C: usize = neuro_lang::limits::OPERATIONS; };

// neuro_lang::limits::TEXT
const _: () = { const C: usize = neuro_lang::limits::TEXT; };

// neuro_models::Declaration
const _: () = { fn fields(x: &mut neuro_models::Declaration) { if let neuro_models::Declaration { kind: f0, name: f1, summary: f2, text: f3, .. } = x { let _: &mut &'static str = f0; let _: &mut &'static str = f1; let _: &mut &'static str = f2; let _: &mut &'static str = f3; } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Declaration>() } };

// neuro_models::Diagnostic
const _: () = { use neuro_models::Diagnostic; };

// neuro_models::Error
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::Model { 0: f0, .. } = x { let _: &mut neuro_lang::Errors = f0; } } };
const _: () = { fn build(f0: neuro_lang::Errors) -> neuro_models::Error { neuro_models::Error::Model(f0) } };
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::File { 0: f0, .. } = x { let _: &mut neuro_io::Error = f0; } } };
const _: () = { fn build(f0: neuro_io::Error) -> neuro_models::Error { neuro_models::Error::File(f0) } };
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::Engine { 0: f0, .. } = x { let _: &mut neuro_core::Error = f0; } } };
const _: () = { fn build(f0: neuro_core::Error) -> neuro_models::Error { neuro_models::Error::Engine(f0) } };
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::Call { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_models::Error { neuro_models::Error::Call(f0) } };
const _: () = { fn traits() { fn has<X: From<neuro_core::Error> + From<neuro_io::Error> + From<neuro_lang::Errors> + Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display>() {} has::<neuro_models::Error>() } };

// neuro_models::Errors
const _: () = { use neuro_models::Errors; };

// neuro_models::Loader
const _: () = { fn call(a0: neuro_models::Loader, a1: &str, a2: &str) -> neuro_models::Loader { <neuro_models::Loader>::set(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_models::Loader, a1: u64) -> neuro_models::Loader { <neuro_models::Loader>::seed(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Loader, a1: u64) -> neuro_models::Loader { <neuro_models::Loader>::fallback_seed(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Loader, a1: usize) -> neuro_models::Loader { <neuro_models::Loader>::processes(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Loader, a1: impl AsRef<std::path::Path>) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Loader>::file(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Loader, a1: &str) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Loader>::text(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Loader>() } };

// neuro_models::Memory
const _: () = { use neuro_models::Memory; };

// neuro_models::Model
const _: () = { fn call(a0: impl AsRef<std::path::Path>) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Model>::from_file(a0) } };
const _: () = { fn call(a0: &str) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Model>::from_text(a0) } };
const _: () = { fn call(a0: &str, a1: u32) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Model>::of_type(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model) -> &'this neuro_core::Plan { <neuro_models::Model>::plan(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Model) -> Vec<neuro_lang::Diagnostic> { <neuro_models::Model>::take_warnings(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model) -> bool { <neuro_models::Model>::has_fresh_seed(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model, a1: neuro_core::Owner) -> Option<&'this str> { <neuro_models::Model>::method(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model, a1: &neuro_core::Error) -> neuro_lang::Diagnostic { <neuro_models::Model>::explain(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model) -> u64 { <neuro_models::Model>::fingerprint(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Model, a1: &str) -> Result<u64, neuro_models::Error> { <neuro_models::Model>::steps_in(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model, a1: &std::path::Path, a2: bool) -> Result<neuro_io::Writer, neuro_models::Error> { <neuro_models::Model>::writer(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::Model>() } };

// neuro_models::Options
const _: () = { use neuro_models::Options; };

// neuro_models::Simd
const _: () = { use neuro_models::Simd; };

// neuro_models::Simulation
const _: () = { fn call(a0: neuro_models::Model) -> Result<neuro_models::Simulation, neuro_models::Error> { <neuro_models::Simulation>::new(a0) } };
const _: () = { fn call(a0: neuro_models::Model, a1: neuro_core::Options) -> Result<neuro_models::Simulation, neuro_models::Error> { <neuro_models::Simulation>::with_options(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Model, a1: neuro_core::Options, a2: impl std::io::Read) -> Result<neuro_models::Simulation, neuro_models::Error> { <neuro_models::Simulation>::restore(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: impl std::io::Write) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::save(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: impl AsRef<std::path::Path>, a2: bool) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::record_to(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::step(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: u64) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::advance(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::run(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Simulation) -> Result<neuro_core::Memory, neuro_models::Error> { <neuro_models::Simulation>::finish(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> u64 { <neuro_models::Simulation>::steps(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> f64 { <neuro_models::Simulation>::time(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<Vec<u32>, neuro_models::Error> { <neuro_models::Simulation>::spikes(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<Vec<(u32, u32)>, neuro_models::Error> { <neuro_models::Simulation>::pairs(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str) -> Result<Vec<f64>, neuro_models::Error> { <neuro_models::Simulation>::read(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str, a3: &[f64]) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::write(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::set(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::record(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> &'this neuro_core::Memory { <neuro_models::Simulation>::memory(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation) -> Vec<neuro_core::Warning> { <neuro_models::Simulation>::take_warnings(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::Simulation>() } };

// neuro_models::Spike
const _: () = { use neuro_models::Spike; };

// neuro_models::Track
const _: () = { use neuro_models::Track; };

// neuro_models::Warning
const _: () = { use neuro_models::Warning; };

// neuro_models::biophysics::Concentration
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::Concentration { <neuro_models::biophysics::Concentration>::from_millimolar(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Concentration) -> f64 { <neuro_models::biophysics::Concentration>::millimolar(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Concentration) -> f64 { <neuro_models::biophysics::Concentration>::si(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::Concentration>() } };

// neuro_models::biophysics::ConductanceDensity
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::ConductanceDensity { <neuro_models::biophysics::ConductanceDensity>::from_millisiemens_per_cm2(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::ConductanceDensity) -> f64 { <neuro_models::biophysics::ConductanceDensity>::millisiemens_per_cm2(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::ConductanceDensity) -> f64 { <neuro_models::biophysics::ConductanceDensity>::si(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::ConductanceDensity>() } };

// neuro_models::biophysics::Ion
const _: () = { fn fields(x: &mut neuro_models::biophysics::Ion) { if let neuro_models::biophysics::Ion { permeability: f0, outside: f1, inside: f2, .. } = x { let _: &mut f64 = f0; let _: &mut neuro_models::biophysics::Concentration = f1; let _: &mut neuro_models::biophysics::Concentration = f2; } } };
const _: () = { fn build(f0: f64, f1: neuro_models::biophysics::Concentration, f2: neuro_models::biophysics::Concentration) -> neuro_models::biophysics::Ion { neuro_models::biophysics::Ion { permeability: f0, outside: f1, inside: f2 } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::Ion>() } };

// neuro_models::biophysics::Length
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::Length { <neuro_models::biophysics::Length>::from_micrometers(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Length) -> f64 { <neuro_models::biophysics::Length>::micrometers(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Length) -> f64 { <neuro_models::biophysics::Length>::si(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::Length>() } };

// neuro_models::biophysics::Resistance
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::Resistance { <neuro_models::biophysics::Resistance>::from_megohms(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Resistance) -> f64 { <neuro_models::biophysics::Resistance>::megohms(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Resistance) -> f64 { <neuro_models::biophysics::Resistance>::si(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::Resistance>() } };

// neuro_models::biophysics::Resistivity
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::Resistivity { <neuro_models::biophysics::Resistivity>::from_ohm_cm(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Resistivity) -> f64 { <neuro_models::biophysics::Resistivity>::ohm_cm(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Resistivity) -> f64 { <neuro_models::biophysics::Resistivity>::si(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::Resistivity>() } };

// neuro_models::biophysics::SpecificResistance
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::SpecificResistance { <neuro_models::biophysics::SpecificResistance>::from_ohm_cm2(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::SpecificResistance) -> f64 { <neuro_models::biophysics::SpecificResistance>::ohm_cm2(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::SpecificResistance) -> f64 { <neuro_models::biophysics::SpecificResistance>::si(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::SpecificResistance>() } };

// neuro_models::biophysics::Temperature
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::Temperature { <neuro_models::biophysics::Temperature>::from_kelvin(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Temperature) -> f64 { <neuro_models::biophysics::Temperature>::kelvin(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Temperature) -> f64 { <neuro_models::biophysics::Temperature>::si(a0) } };
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::Temperature { <neuro_models::biophysics::Temperature>::from_celsius(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::Temperature>() } };

// neuro_models::biophysics::Voltage
const _: () = { fn call(a0: f64) -> neuro_models::biophysics::Voltage { <neuro_models::biophysics::Voltage>::from_millivolts(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Voltage) -> f64 { <neuro_models::biophysics::Voltage>::millivolts(a0) } };
const _: () = { fn call(a0: neuro_models::biophysics::Voltage) -> f64 { <neuro_models::biophysics::Voltage>::si(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::biophysics::Voltage>() } };

// neuro_models::biophysics::equivalent_circuit
const _: () = { fn call(a0: &[(neuro_models::biophysics::ConductanceDensity, neuro_models::biophysics::Voltage)]) -> (neuro_models::biophysics::SpecificResistance, neuro_models::biophysics::Voltage) { neuro_models::biophysics::equivalent_circuit(a0) } };

// neuro_models::biophysics::ghk
const _: () = { fn call(a0: &[neuro_models::biophysics::Ion], a1: &[neuro_models::biophysics::Ion], a2: neuro_models::biophysics::Temperature) -> neuro_models::biophysics::Voltage { neuro_models::biophysics::ghk(a0, a1, a2) } };

// neuro_models::biophysics::input_resistance
const _: () = { fn call(a0: neuro_models::biophysics::SpecificResistance, a1: neuro_models::biophysics::Length) -> neuro_models::biophysics::Resistance { neuro_models::biophysics::input_resistance(a0, a1) } };

// neuro_models::biophysics::length_constant
const _: () = { fn call(a0: neuro_models::biophysics::Length, a1: neuro_models::biophysics::SpecificResistance, a2: neuro_models::biophysics::Resistivity) -> neuro_models::biophysics::Length { neuro_models::biophysics::length_constant(a0, a1, a2) } };

// neuro_models::biophysics::nernst
const _: () = { fn call(a0: neuro_models::biophysics::Concentration, a1: neuro_models::biophysics::Concentration, a2: i32, a3: neuro_models::biophysics::Temperature) -> neuro_models::biophysics::Voltage { neuro_models::biophysics::nernst(a0, a1, a2, a3) } };

// neuro_models::biophysics::q10
const _: () = { fn call(a0: f64, a1: neuro_models::biophysics::Temperature, a2: neuro_models::biophysics::Temperature) -> f64 { neuro_models::biophysics::q10(a0, a1, a2) } };

// neuro_models::fresh_seed
const _: () = { fn call() -> u64 { neuro_models::fresh_seed() } };

// neuro_models::library
const _: () = { fn call() -> impl Iterator<Item = neuro_models::Declaration> { neuro_models::library() } };
