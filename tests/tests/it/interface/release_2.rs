//! Uses each public item of commit e6ee075. `scripts/released_interface.py` wrote this; never change it.

// neuro_analysis::Axis
const _: () = { fn fields(x: &mut neuro_analysis::Axis) { if let neuro_analysis::Axis { label: f0, counts: f1, .. } = x { let _: &mut String = f0; let _: &mut bool = f1; } } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Axis>() } };

// neuro_analysis::Colour
const _: () = { fn same(x: neuro_analysis::Colour) -> [u8; 3] { x } };

// neuro_analysis::ColourScale
const _: () = { fn fields(x: &mut neuro_analysis::ColourScale) { if let neuro_analysis::ColourScale { range: f0, colours: f1, .. } = x { let _: &mut (f64, f64) = f0; let _: &mut &'static [neuro_analysis::Colour] = f1; } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::ColourScale>() } };

// neuro_analysis::Error
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::File { 0: f0, .. } = x { let _: &mut neuro_io::Error = f0; } } };
const _: () = { fn build(f0: neuro_io::Error) -> neuro_analysis::Error { neuro_analysis::Error::File(f0) } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::NotRecorded { wanted: f0, held: f1, .. } = x { let _: &mut String = f0; let _: &mut Vec<String> = f1; } } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::OtherCells { variable: f0, count: f1, first: f2, last: f3, .. } = x { let _: &mut String = f0; let _: &mut usize = f1; let _: &mut u32 = f2; let _: &mut u32 = f3; } } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::UnlikeTraces { x: f0, y: f1, .. } = x { let _: &mut String = f0; let _: &mut String = f1; } } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::OutsideRun { duration: f0, .. } = x { let _: &mut f64 = f0; } } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::Legend { labels: f0, lines: f1, .. } = x { let _: &mut usize = f0; let _: &mut Vec<usize> = f1; } } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::Size { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Error { neuro_analysis::Error::Size } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::TooLow { panels: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::Format { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Error { neuro_analysis::Error::Format } };
const _: () = { fn fields(x: &mut neuro_analysis::Error) { if let neuro_analysis::Error::Drawing { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_analysis::Error { neuro_analysis::Error::Drawing(f0) } };
const _: () = { fn traits() { fn has<X: From<neuro_io::Error> + Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Error>() } };

// neuro_analysis::Figure
const _: () = { fn call(a0: &neuro_io::Results, a1: &neuro_analysis::Plot) -> Result<neuro_analysis::Figure, neuro_analysis::Error> { <neuro_analysis::Figure>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Figure) -> &'this [neuro_analysis::Panel] { <neuro_analysis::Figure>::panels(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Figure) -> (u32, u32) { <neuro_analysis::Figure>::size(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Figure) -> Result<String, neuro_analysis::Error> { <neuro_analysis::Figure>::to_svg(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Figure) -> Result<Vec<u8>, neuro_analysis::Error> { <neuro_analysis::Figure>::to_png(a0) } };
const _: () = { fn call(a0: &std::path::Path) -> Result<(), neuro_analysis::Error> { <neuro_analysis::Figure>::check_name(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Figure, a1: impl AsRef<std::path::Path>) -> Result<std::path::PathBuf, neuro_analysis::Error> { <neuro_analysis::Figure>::save(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Figure>() } };

// neuro_analysis::HeatMap
const _: () = { fn fields(x: &mut neuro_analysis::HeatMap) { if let neuro_analysis::HeatMap { columns: f0, values: f1, scale: f2, label: f3, .. } = x { let _: &mut usize = f0; let _: &mut Vec<f64> = f1; let _: &mut neuro_analysis::ColourScale = f2; let _: &mut String = f3; } } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::HeatMap>() } };

// neuro_analysis::Kind
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Overview { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Kind { neuro_analysis::Kind::Overview } };
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Raster { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Kind { neuro_analysis::Kind::Raster } };
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Traces { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Kind { neuro_analysis::Kind::Traces } };
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Network { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Kind { neuro_analysis::Kind::Network } };
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Weights { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Kind { neuro_analysis::Kind::Weights } };
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Xy { x: f0, y: f1, .. } = x { let _: &mut String = f0; let _: &mut Vec<String> = f1; } } };
const _: () = { fn build(f0: String, f1: Vec<String>) -> neuro_analysis::Kind { neuro_analysis::Kind::Xy { x: f0, y: f1 } } };
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Spacetime { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Kind { neuro_analysis::Kind::Spacetime } };
const _: () = { fn fields(x: &mut neuro_analysis::Kind) { if let neuro_analysis::Kind::Shape { .. } = x { } } };
const _: () = { fn build() -> neuro_analysis::Kind { neuro_analysis::Kind::Shape } };
const _: () = { fn traits() { fn has<X: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Kind>() } };

// neuro_analysis::Layer
const _: () = { fn fields(x: &mut neuro_analysis::Layer) { if let neuro_analysis::Layer { shape: f0, colour: f1, label: f2, .. } = x { let _: &mut neuro_analysis::Shape = f0; let _: &mut neuro_analysis::Colour = f1; let _: &mut String = f2; } } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Layer>() } };

// neuro_analysis::Panel
const _: () = { fn fields(x: &mut neuro_analysis::Panel) { if let neuro_analysis::Panel { title: f0, x: f1, y: f2, map: f3, layers: f4, marks: f5, height: f6, is_to_scale: f7, .. } = x { let _: &mut String = f0; let _: &mut neuro_analysis::Axis = f1; let _: &mut neuro_analysis::Axis = f2; let _: &mut Option<neuro_analysis::HeatMap> = f3; let _: &mut Vec<neuro_analysis::Layer> = f4; let _: &mut Vec<f64> = f5; let _: &mut u32 = f6; let _: &mut bool = f7; } } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Panel) -> (f64, f64) { <neuro_analysis::Panel>::x_range(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Panel) -> (f64, f64) { <neuro_analysis::Panel>::y_range(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Panel>() } };

// neuro_analysis::Plot
const _: () = { fn fields(x: &mut neuro_analysis::Plot) { if let neuro_analysis::Plot { kind: f0, of: f1, variables: f2, cells: f3, from: f4, to: f5, marks: f6, at: f7, title: f8, legend: f9, size: f10, .. } = x { let _: &mut neuro_analysis::Kind = f0; let _: &mut Vec<String> = f1; let _: &mut Vec<String> = f2; let _: &mut Vec<std::ops::Range<u32>> = f3; let _: &mut Option<f64> = f4; let _: &mut Option<f64> = f5; let _: &mut Vec<f64> = f6; let _: &mut Vec<f64> = f7; let _: &mut Option<String> = f8; let _: &mut Vec<String> = f9; let _: &mut Option<(u32, u32)> = f10; } } };
const _: () = { const C: std::ops::RangeInclusive<u32> = <neuro_analysis::Plot>::SIDES; };
const _: () = { fn call(a0: neuro_analysis::Kind) -> neuro_analysis::Plot { <neuro_analysis::Plot>::of_kind(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Default + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Plot>() } };

// neuro_analysis::Point
const _: () = { fn same(x: neuro_analysis::Point) -> (f64, f64) { x } };

// neuro_analysis::PopulationStatistics
const _: () = { fn fields(x: &mut neuro_analysis::PopulationStatistics) { if let neuro_analysis::PopulationStatistics { name: f0, all: f1, types: f2, each_cell: f3, .. } = x { let _: &mut String = f0; let _: &mut neuro_analysis::SpikeStatistics = f1; let _: &mut Option<Vec<(String, neuro_analysis::SpikeStatistics)>> = f2; let _: &mut Vec<(u32, neuro_analysis::SpikeStatistics)> = f3; } } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::PopulationStatistics>() } };

// neuro_analysis::ResultFile
const _: () = { use neuro_analysis::ResultFile; };

// neuro_analysis::Results
const _: () = { use neuro_analysis::Results; };

// neuro_analysis::Shape
const _: () = { fn fields(x: &mut neuro_analysis::Shape) { if let neuro_analysis::Shape::Line { 0: f0, .. } = x { let _: &mut Vec<neuro_analysis::Point> = f0; } } };
const _: () = { fn build(f0: Vec<neuro_analysis::Point>) -> neuro_analysis::Shape { neuro_analysis::Shape::Line(f0) } };
const _: () = { fn fields(x: &mut neuro_analysis::Shape) { if let neuro_analysis::Shape::Dots { 0: f0, 1: f1, .. } = x { let _: &mut Vec<neuro_analysis::Point> = f0; let _: &mut f64 = f1; } } };
const _: () = { fn build(f0: Vec<neuro_analysis::Point>, f1: f64) -> neuro_analysis::Shape { neuro_analysis::Shape::Dots(f0, f1) } };
const _: () = { fn fields(x: &mut neuro_analysis::Shape) { if let neuro_analysis::Shape::Segments { 0: f0, 1: f1, .. } = x { let _: &mut Vec<[neuro_analysis::Point; 2]> = f0; let _: &mut f64 = f1; } } };
const _: () = { fn build(f0: Vec<[neuro_analysis::Point; 2]>, f1: f64) -> neuro_analysis::Shape { neuro_analysis::Shape::Segments(f0, f1) } };
const _: () = { fn fields(x: &mut neuro_analysis::Shape) { if let neuro_analysis::Shape::Tubes { 0: f0, 1: f1, .. } = x { let _: &mut Vec<[neuro_analysis::Point; 3]> = f0; let _: &mut Vec<f64> = f1; } } };
const _: () = { fn build(f0: Vec<[neuro_analysis::Point; 3]>, f1: Vec<f64>) -> neuro_analysis::Shape { neuro_analysis::Shape::Tubes(f0, f1) } };
const _: () = { fn call<'this>(a0: &'this neuro_analysis::Shape) -> &'this [neuro_analysis::Point] { <neuro_analysis::Shape>::points(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::Shape>() } };

// neuro_analysis::SpikeStatistics
const _: () = { fn fields(x: &mut neuro_analysis::SpikeStatistics) { if let neuro_analysis::SpikeStatistics { cells: f0, spikes: f1, rate: f2, mean_interval: f3, interval_cv: f4, .. } = x { let _: &mut usize = f0; let _: &mut u64 = f1; let _: &mut Option<f64> = f2; let _: &mut Option<f64> = f3; let _: &mut Option<f64> = f4; } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_analysis::SpikeStatistics>() } };

// neuro_analysis::export
const _: () = { fn call(a0: &neuro_io::Results, a1: impl AsRef<std::path::Path>) -> Result<Vec<std::path::PathBuf>, neuro_analysis::Error> { neuro_analysis::export(a0, a1) } };

// neuro_analysis::spike_statistics
const _: () = { fn call(a0: &neuro_io::Results, a1: bool) -> Result<Vec<neuro_analysis::PopulationStatistics>, neuro_analysis::Error> { neuro_analysis::spike_statistics(a0, a1) } };

// neuro_core::Arrival
const _: () = { fn fields(x: &mut neuro_core::Arrival) { if let neuro_core::Arrival { step: f0, synapse: f1, .. } = x { let _: &mut u64 = f0; let _: &mut u32 = f1; } } };
const _: () = { fn build(f0: u64, f1: u32) -> neuro_core::Arrival { neuro_core::Arrival { step: f0, synapse: f1 } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Arrival>() } };

// neuro_core::BackEnd
const _: () = { fn fields(x: &mut neuro_core::BackEnd) { if let neuro_core::BackEnd::MachineCode { .. } = x { } } };
const _: () = { fn build() -> neuro_core::BackEnd { neuro_core::BackEnd::MachineCode } };
const _: () = { fn fields(x: &mut neuro_core::BackEnd) { if let neuro_core::BackEnd::Evaluator { .. } = x { } } };
const _: () = { fn build() -> neuro_core::BackEnd { neuro_core::BackEnd::Evaluator } };
const _: () = { fn fields(x: &mut neuro_core::BackEnd) { if let neuro_core::BackEnd::Fallback { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_core::BackEnd { neuro_core::BackEnd::Fallback(f0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::BackEnd) -> &'static str { <neuro_core::BackEnd>::name(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::BackEnd>() } };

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
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::StrictDiv { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::StrictDiv } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::ExactFloorDiv { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::ExactFloorDiv } };
const _: () = { fn fields(x: &mut neuro_core::Binary) { if let neuro_core::Binary::ExactMod { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Binary { neuro_core::Binary::ExactMod } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Binary>() } };

// neuro_core::Caution
const _: () = { fn fields(x: &mut neuro_core::Caution) { if let neuro_core::Caution { condition: f0, message: f1, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut String = f1; } } };
const _: () = { fn call(a0: neuro_core::Expr, a1: impl Into<String>) -> neuro_core::Caution { <neuro_core::Caution>::new(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Caution>() } };

// neuro_core::CellType
const _: () = { fn fields(x: &mut neuro_core::CellType) { if let neuro_core::CellType { name: f0, valence: f1, velocity: f2, modulation_bias: f3, modulation_amplitude: f4, modulation_tau: f5, v_bound: f6, dhdv_bound: f7, spike_current: f8, coupling: f9, spike_potential: f10, resting_potential: f11, threshold: f12, .. } = x { let _: &mut String = f0; let _: &mut f64 = f1; let _: &mut f64 = f2; let _: &mut f64 = f3; let _: &mut f64 = f4; let _: &mut f64 = f5; let _: &mut f64 = f6; let _: &mut f64 = f7; let _: &mut f64 = f8; let _: &mut f64 = f9; let _: &mut f64 = f10; let _: &mut f64 = f11; let _: &mut f64 = f12; } } };
const _: () = { fn call() -> [neuro_core::CellType; 4] { <neuro_core::CellType>::built_in() } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::CellType>() } };

// neuro_core::Clock
const _: () = { const C: neuro_core::Clock = <neuro_core::Clock>::EACH_STEP; };
const _: () = { const fn call(a0: u64) -> neuro_core::Clock { <neuro_core::Clock>::every(a0) } };
const _: () = { fn call(a0: neuro_core::Clock) -> u64 { <neuro_core::Clock>::period(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Clock>() } };

// neuro_core::Compartment
const _: () = { fn fields(x: &mut neuro_core::Compartment) { if let neuro_core::Compartment { area: f0, length: f1, diameter: f2, distance: f3, region: f4, section: f5, order: f6, centre: f7, ends: f8, .. } = x { let _: &mut f64 = f0; let _: &mut f64 = f1; let _: &mut f64 = f2; let _: &mut f64 = f3; let _: &mut u32 = f4; let _: &mut u32 = f5; let _: &mut u32 = f6; let _: &mut [f64; 3] = f7; let _: &mut [[f64; 3]; 2] = f8; } } };
const _: () = { fn call(a0: f64, a1: f64, a2: f64, a3: f64) -> neuro_core::Compartment { <neuro_core::Compartment>::new(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Compartment>() } };

// neuro_core::Connection
const _: () = { fn fields(x: &mut neuro_core::Connection) { if let neuro_core::Connection { name: f0, source: f1, sources: f2, target: f3, targets: f4, wiring: f5, condition: f6, partners: f7, copies: f8, grain: f9, variables: f10, initial: f11, delay: f12, dynamics: f13, summed: f14, on_pre: f15, on_post: f16, pathways: f17, catch_up: f18, .. } = x { let _: &mut String = f0; let _: &mut neuro_core::PopulationId = f1; let _: &mut std::ops::Range<u32> = f2; let _: &mut neuro_core::PopulationId = f3; let _: &mut std::ops::Range<u32> = f4; let _: &mut neuro_core::Wiring = f5; let _: &mut Option<neuro_core::Expr> = f6; let _: &mut Option<neuro_core::Partners> = f7; let _: &mut Option<neuro_core::Copies> = f8; let _: &mut [u32; 2] = f9; let _: &mut Vec<neuro_core::Variable> = f10; let _: &mut Vec<neuro_core::Statement> = f11; let _: &mut neuro_core::Expr = f12; let _: &mut neuro_core::Dynamics = f13; let _: &mut Vec<neuro_core::Summed> = f14; let _: &mut Vec<neuro_core::Statement> = f15; let _: &mut Vec<neuro_core::Statement> = f16; let _: &mut Vec<neuro_core::Pathway> = f17; let _: &mut Vec<neuro_core::Statement> = f18; } } };
const _: () = { fn call(a0: impl Into<String>, a1: (neuro_core::PopulationId, std::ops::Range<u32>), a2: (neuro_core::PopulationId, std::ops::Range<u32>)) -> neuro_core::Connection { <neuro_core::Connection>::new(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Connection, a1: neuro_core::Variable) -> neuro_core::VariableId { <neuro_core::Connection>::declare(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Connection>() } };

// neuro_core::ConnectionId
const _: () = { fn fields(x: &mut neuro_core::ConnectionId) { if let neuro_core::ConnectionId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::ConnectionId { neuro_core::ConnectionId(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<usize> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::ConnectionId>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::ConnectionId>>() {} has::<neuro_core::Owner>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::ConnectionId>>() {} has::<usize>() } };

// neuro_core::Copies
const _: () = { fn fields(x: &mut neuro_core::Copies) { if let neuro_core::Copies { count: f0, number: f1, placement: f2, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut Option<neuro_core::VariableId> = f1; let _: &mut Option<neuro_core::Expr> = f2; } } };
const _: () = { fn call(a0: impl Into<neuro_core::Expr>) -> neuro_core::Copies { <neuro_core::Copies>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Copies>() } };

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

// neuro_core::Derivative
const _: () = { fn fields(x: &mut neuro_core::Derivative) { if let neuro_core::Derivative { variable: f0, rate: f1, speed: f2, .. } = x { let _: &mut neuro_core::VariableId = f0; let _: &mut neuro_core::Expr = f1; let _: &mut neuro_core::Expr = f2; } } };
const _: () = { fn call(a0: neuro_core::VariableId, a1: neuro_core::Expr, a2: neuro_core::Expr) -> neuro_core::Derivative { <neuro_core::Derivative>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Derivative>() } };

// neuro_core::Diffusion
const _: () = { fn fields(x: &mut neuro_core::Diffusion) { if let neuro_core::Diffusion { variable: f0, coefficient: f1, volume: f2, .. } = x { let _: &mut neuro_core::VariableId = f0; let _: &mut neuro_core::Expr = f1; let _: &mut neuro_core::Expr = f2; } } };
const _: () = { fn call(a0: neuro_core::VariableId, a1: neuro_core::Expr, a2: neuro_core::Expr) -> neuro_core::Diffusion { <neuro_core::Diffusion>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Diffusion>() } };

// neuro_core::Discard
const _: () = { fn fields(x: &mut neuro_core::Discard) { if let neuro_core::Discard { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Discard { neuro_core::Discard } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Default + Send + Sync + Unpin + neuro_core::Sink + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Discard>() } };

// neuro_core::Discretisation
const _: () = { fn fields(x: &mut neuro_core::Discretisation) { if let neuro_core::Discretisation { max_length: f0, lambda_rule: f1, axon_stub: f2, .. } = x { let _: &mut f64 = f0; let _: &mut Option<neuro_core::LambdaRule> = f1; let _: &mut Option<[f64; 2]> = f2; } } };
const _: () = { fn call(a0: f64) -> neuro_core::Discretisation { <neuro_core::Discretisation>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Discretisation>() } };

// neuro_core::Distribution
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Uniform { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Uniform } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Normal { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Normal } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Poisson { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Poisson } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::TruncatedNormal { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::TruncatedNormal } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Gamma { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Gamma } };
const _: () = { fn fields(x: &mut neuro_core::Distribution) { if let neuro_core::Distribution::Binomial { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Distribution { neuro_core::Distribution::Binomial } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Distribution>() } };

// neuro_core::Dynamics
const _: () = { fn fields(x: &mut neuro_core::Dynamics) { if let neuro_core::Dynamics { update: f0, propagations: f1, substeps: f2, .. } = x { let _: &mut Vec<(neuro_core::VariableId, neuro_core::Expr)> = f0; let _: &mut Vec<neuro_core::Propagation> = f1; let _: &mut Option<neuro_core::Substeps> = f2; } } };
const _: () = { fn call(a0: impl IntoIterator<Item = (neuro_core::VariableId, neuro_core::Expr, f64)>, a1: f64, a2: f64) -> neuro_core::Dynamics { <neuro_core::Dynamics>::adaptive(a0, a1, a2) } };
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
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Unstable { owner: f0, name: f1, variable: f2, cell: f3, time: f4, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut String = f1; let _: &mut String = f2; let _: &mut u32 = f3; let _: &mut f64 = f4; } } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Gradient { owner: f0, name: f1, cell: f2, time: f3, gradient: f4, bound: f5, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut String = f1; let _: &mut u32 = f2; let _: &mut f64 = f3; let _: &mut f64 = f4; let _: &mut f64 = f5; } } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::TooLarge { owner: f0, asked: f1, allowed: f2, .. } = x { let _: &mut Option<neuro_core::Owner> = f0; let _: &mut String = f1; let _: &mut String = f2; } } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Stopped { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Error { neuro_core::Error::Stopped } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Sink { 0: f0, .. } = x { let _: &mut neuro_core::SinkError = f0; } } };
const _: () = { fn build(f0: neuro_core::SinkError) -> neuro_core::Error { neuro_core::Error::Sink(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Error) { if let neuro_core::Error::Host { name: f0, time: f1, source: f2, .. } = x { let _: &mut String = f0; let _: &mut f64 = f1; let _: &mut neuro_core::HostError = f2; } } };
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

// neuro_core::Event
const _: () = { fn fields(x: &mut neuro_core::Event) { if let neuro_core::Event { name: f0, population: f1, condition: f2, timing: f3, .. } = x { let _: &mut String = f0; let _: &mut neuro_core::PopulationId = f1; let _: &mut neuro_core::Expr = f2; let _: &mut neuro_core::Timing = f3; } } };
const _: () = { fn call(a0: impl Into<String>, a1: neuro_core::PopulationId, a2: neuro_core::Expr) -> neuro_core::Event { <neuro_core::Event>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Event>() } };

// neuro_core::EventId
const _: () = { fn fields(x: &mut neuro_core::EventId) { if let neuro_core::EventId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::EventId { neuro_core::EventId(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<usize> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::EventId>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::EventId>>() {} has::<neuro_core::Trigger>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::EventId>>() {} has::<usize>() } };

// neuro_core::Every
const _: () = { fn fields(x: &mut neuro_core::Every) { if let neuro_core::Every { owner: f0, cells: f1, period: f2, statements: f3, slot: f4, order: f5, on: f6, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut Option<std::ops::Range<u32>> = f1; let _: &mut u64 = f2; let _: &mut Vec<neuro_core::Statement> = f3; let _: &mut neuro_core::Slot = f4; let _: &mut i32 = f5; let _: &mut Option<neuro_core::Trigger> = f6; } } };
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
const _: () = { fn call(a0: impl Into<neuro_core::Owner>, a1: neuro_core::VariableId, a2: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::element(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_core::Side) -> neuro_core::Expr { <neuro_core::Expr>::index(a0) } };
const _: () = { fn call(a0: neuro_core::Side) -> neuro_core::Expr { <neuro_core::Expr>::awake(a0) } };
const _: () = { fn call() -> neuro_core::Expr { <neuro_core::Expr>::step() } };
const _: () = { fn call(a0: usize) -> neuro_core::Expr { <neuro_core::Expr>::round(a0) } };
const _: () = { fn call() -> neuro_core::Expr { <neuro_core::Expr>::delay() } };
const _: () = { fn call(a0: neuro_core::Site) -> neuro_core::Expr { <neuro_core::Expr>::uniform(a0) } };
const _: () = { fn call(a0: neuro_core::Site) -> neuro_core::Expr { <neuro_core::Expr>::normal(a0) } };
const _: () = { fn call(a0: neuro_core::Site, a1: neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::poisson(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Site, a1: neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::gamma(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Site, a1: neuro_core::Expr, a2: neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::binomial(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_core::Site, a1: neuro_core::Expr, a2: neuro_core::Expr, a3: neuro_core::Expr, a4: neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::truncated_normal(a0, a1, a2, a3, a4) } };
const _: () = { fn call(a0: std::sync::Arc<neuro_core::Table>, a1: impl Into<neuro_core::Expr>, a2: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::lookup(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: neuro_core::Side) -> neuro_core::Expr { <neuro_core::Expr>::drawn_by(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: usize) -> neuro_core::Expr { <neuro_core::Expr>::earlier(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: neuro_core::Unary) -> neuro_core::Expr { <neuro_core::Expr>::unary(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: neuro_core::Binary, a2: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::binary(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl Into<neuro_core::Expr>, a2: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::select(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> neuro_core::Expr { <neuro_core::Expr>::exp(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::above(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl Into<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::at_least(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> &'this neuro_core::Node { <neuro_core::Expr>::node(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> &'this [neuro_core::Expr] { <neuro_core::Expr>::arguments(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr) -> Option<f64> { <neuro_core::Expr>::as_number(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: usize, a2: impl Fn(&neuro_core::Node, usize) -> Option<f64>) -> Option<Vec<f64>> { <neuro_core::Expr>::tabulate(a0, a1, a2) } };
const _: () = { fn call<T: Clone>(a0: &[neuro_core::Expr], a1: impl FnMut(&neuro_core::Expr, &[T]) -> T) -> Vec<T> { <neuro_core::Expr>::fold_all(a0, a1) } };
const _: () = { fn call<'this, T: Clone>(a0: &'this neuro_core::Expr, a1: impl FnMut(&neuro_core::Expr, &[T]) -> T) -> T { <neuro_core::Expr>::fold(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl FnMut(&neuro_core::Node) -> bool) -> bool { <neuro_core::Expr>::contains(a0, a1) } };
const _: () = { fn call(a0: &[neuro_core::Expr], a1: impl FnMut(&neuro_core::Node) -> Option<neuro_core::Expr>) -> Vec<neuro_core::Expr> { <neuro_core::Expr>::substitute_all(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: impl FnMut(&neuro_core::Node) -> Option<neuro_core::Expr>) -> neuro_core::Expr { <neuro_core::Expr>::substitute(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: &[neuro_core::Expr]) -> neuro_core::Expr { <neuro_core::Expr>::with_arguments(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Expr, a1: u64, a2: &[(u32, u32)], a3: impl Fn(neuro_core::VariableId, u32) -> f64) -> Vec<f64> { <neuro_core::Expr>::for_pairs(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: std::ops::Neg<Output = neuro_core::Expr>>() {} has::<&neuro_core::Expr>() } };
const _: () = { fn traits<T: Into<neuro_core::Expr>>() { fn has<T: Into<neuro_core::Expr>, X: std::ops::Add<T, Output = neuro_core::Expr> + std::ops::Div<T, Output = neuro_core::Expr> + std::ops::Mul<T, Output = neuro_core::Expr> + std::ops::Sub<T, Output = neuro_core::Expr>>() {} has::<T, &neuro_core::Expr>() } };
const _: () = { fn traits() { fn has<X: Clone + From<&'static neuro_core::Expr> + From<f64> + Send + Sync + Unpin + std::fmt::Debug + std::ops::Neg<Output = neuro_core::Expr> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Expr>() } };
const _: () = { fn traits<T: Into<neuro_core::Expr>>() { fn has<T: Into<neuro_core::Expr>, X: std::ops::Add<T, Output = neuro_core::Expr> + std::ops::Div<T, Output = neuro_core::Expr> + std::ops::Mul<T, Output = neuro_core::Expr> + std::ops::Sub<T, Output = neuro_core::Expr>>() {} has::<T, neuro_core::Expr>() } };

// neuro_core::Feedback
const _: () = { fn fields(x: &mut neuro_core::Feedback) { if let neuro_core::Feedback { variable: f0, slope: f1, gain: f2, .. } = x { let _: &mut neuro_core::VariableId = f0; let _: &mut neuro_core::Expr = f1; let _: &mut neuro_core::Expr = f2; } } };
const _: () = { fn call(a0: neuro_core::VariableId, a1: neuro_core::Expr, a2: neuro_core::Expr) -> neuro_core::Feedback { <neuro_core::Feedback>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Feedback>() } };

// neuro_core::HostCall
const _: () = { fn call(a0: impl Into<String>, a1: neuro_core::Timing, a2: impl FnMut(&mut neuro_core::HostValues) -> Result<(), neuro_core::HostError> + Send + 'static) -> neuro_core::HostCall { <neuro_core::HostCall>::new(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_core::HostCall, a1: impl Into<neuro_core::Owner>, a2: neuro_core::VariableId) -> neuro_core::HostCall { <neuro_core::HostCall>::reads(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_core::HostCall, a1: impl Into<neuro_core::Owner>, a2: neuro_core::VariableId) -> neuro_core::HostCall { <neuro_core::HostCall>::writes(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::HostCall>() } };

// neuro_core::HostError
const _: () = { fn same(x: neuro_core::HostError) -> Box<dyn std::error::Error + Send + Sync> { x } };

// neuro_core::HostValues
const _: () = { fn call<'this>(a0: &'this neuro_core::HostValues) -> u64 { <neuro_core::HostValues>::step(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::HostValues, a1: impl Into<neuro_core::Owner>, a2: neuro_core::VariableId) -> Result<&'this [f64], neuro_core::HostError> { <neuro_core::HostValues>::read(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::HostValues, a1: impl Into<neuro_core::Owner>, a2: neuro_core::VariableId) -> Result<&'this mut [f64], neuro_core::HostError> { <neuro_core::HostValues>::write(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::HostValues>() } };

// neuro_core::Instruction
const _: () = { fn fields(x: &mut neuro_core::Instruction) { if let neuro_core::Instruction::Set { 0: f0, .. } = x { let _: &mut neuro_core::Set = f0; } } };
const _: () = { fn build(f0: neuro_core::Set) -> neuro_core::Instruction { neuro_core::Instruction::Set(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Instruction) { if let neuro_core::Instruction::Run { 0: f0, .. } = x { let _: &mut neuro_core::Expr = f0; } } };
const _: () = { fn build(f0: neuro_core::Expr) -> neuro_core::Instruction { neuro_core::Instruction::Run(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Instruction) { if let neuro_core::Instruction::RunUntil { 0: f0, 1: f1, 2: f2, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut neuro_core::PopulationId = f1; let _: &mut neuro_core::Expr = f2; } } };
const _: () = { fn build(f0: neuro_core::Expr, f1: neuro_core::PopulationId, f2: neuro_core::Expr) -> neuro_core::Instruction { neuro_core::Instruction::RunUntil(f0, f1, f2) } };
const _: () = { fn fields(x: &mut neuro_core::Instruction) { if let neuro_core::Instruction::Store { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_core::Instruction { neuro_core::Instruction::Store(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Instruction) { if let neuro_core::Instruction::Restore { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_core::Instruction { neuro_core::Instruction::Restore(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Instruction) { if let neuro_core::Instruction::Repeat { 0: f0, 1: f1, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut Vec<neuro_core::Instruction> = f1; } } };
const _: () = { fn build(f0: neuro_core::Expr, f1: Vec<neuro_core::Instruction>) -> neuro_core::Instruction { neuro_core::Instruction::Repeat(f0, f1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Instruction>() } };

// neuro_core::LambdaRule
const _: () = { fn fields(x: &mut neuro_core::LambdaRule) { if let neuro_core::LambdaRule { d_lambda: f0, frequency: f1, ri_cm: f2, .. } = x { let _: &mut f64 = f0; let _: &mut f64 = f1; let _: &mut Vec<f64> = f2; } } };
const _: () = { fn call(a0: f64, a1: f64, a2: Vec<f64>) -> neuro_core::LambdaRule { <neuro_core::LambdaRule>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::LambdaRule>() } };

// neuro_core::Mechanism
const _: () = { fn fields(x: &mut neuro_core::Mechanism) { if let neuro_core::Mechanism { condition: f0, variables: f1, sums: f2, update: f3, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut Vec<neuro_core::VariableId> = f1; let _: &mut Vec<(neuro_core::VariableId, neuro_core::Expr)> = f2; let _: &mut Vec<(neuro_core::VariableId, neuro_core::Expr)> = f3; } } };
const _: () = { fn call(a0: neuro_core::Expr) -> neuro_core::Mechanism { <neuro_core::Mechanism>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Mechanism>() } };

// neuro_core::Membrane
const _: () = { fn fields(x: &mut neuro_core::Membrane) { if let neuro_core::Membrane { v: f0, current: f1, conductance: f2, capacitance: f3, resistivity: f4, is_second_order: f5, outside: f6, axial_current: f7, mechanisms: f8, diffusions: f9, .. } = x { let _: &mut neuro_core::VariableId = f0; let _: &mut neuro_core::Expr = f1; let _: &mut neuro_core::Expr = f2; let _: &mut neuro_core::Expr = f3; let _: &mut neuro_core::Expr = f4; let _: &mut bool = f5; let _: &mut Option<neuro_core::Expr> = f6; let _: &mut Option<neuro_core::VariableId> = f7; let _: &mut Vec<neuro_core::Mechanism> = f8; let _: &mut Vec<neuro_core::Diffusion> = f9; } } };
const _: () = { fn call(a0: neuro_core::VariableId, a1: neuro_core::Expr, a2: neuro_core::Expr, a3: neuro_core::Expr, a4: neuro_core::Expr) -> neuro_core::Membrane { <neuro_core::Membrane>::new(a0, a1, a2, a3, a4) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Membrane) -> impl Iterator<Item = &'this neuro_core::Expr> { <neuro_core::Membrane>::expressions(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Membrane>() } };

// neuro_core::Memory
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory) -> &'this [neuro_core::Track] { <neuro_core::Memory>::tracks(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str) -> Option<&'this [neuro_core::Spike]> { <neuro_core::Memory>::spikes_of(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str, a2: &str) -> Option<&'this neuro_core::Track> { <neuro_core::Memory>::trace(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str, a2: &str) -> Option<&'this [neuro_core::Spike]> { <neuro_core::Memory>::events_of(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str, a2: &str) -> Option<&'this neuro_core::Track> { <neuro_core::Memory>::at_spikes(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Memory, a1: &str, a2: &str) -> Option<&'this neuro_core::Track> { <neuro_core::Memory>::final_values(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Default + PartialEq + Send + Sync + Unpin + neuro_core::Sink + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Memory>() } };

// neuro_core::Morphology
const _: () = { const C: u32 = <neuro_core::Morphology>::MOST_COMPARTMENTS; };
const _: () = { fn call(a0: f64, a1: f64, a2: u32) -> Result<neuro_core::Morphology, neuro_core::MorphologyError> { <neuro_core::Morphology>::cylinder(a0, a1, a2) } };
const _: () = { fn call(a0: &[(neuro_core::Compartment, Option<u32>, [f64; 2])]) -> Result<neuro_core::Morphology, neuro_core::MorphologyError> { <neuro_core::Morphology>::from_compartments(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Morphology) -> &'this [neuro_core::Compartment] { <neuro_core::Morphology>::compartments(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Morphology) -> f64 { <neuro_core::Morphology>::longest_path(a0) } };
const _: () = { fn call(a0: &[neuro_core::Point], a1: f64) -> Result<neuro_core::Morphology, neuro_core::MorphologyError> { <neuro_core::Morphology>::reconstructed(a0, a1) } };
const _: () = { fn call(a0: &[neuro_core::Point], a1: &neuro_core::Discretisation) -> Result<neuro_core::Morphology, neuro_core::MorphologyError> { <neuro_core::Morphology>::discretised(a0, a1) } };
const _: () = { fn call(a0: Option<f64>, a1: &[neuro_core::Section]) -> Result<neuro_core::Morphology, neuro_core::MorphologyError> { <neuro_core::Morphology>::of_sections(a0, a1) } };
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
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: impl Into<neuro_core::Owner>, a2: &neuro_core::Expr) -> Result<Vec<f64>, neuro_core::Error> { <neuro_core::Network>::read(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: neuro_core::ConnectionId) -> Result<Vec<(u32, u32)>, neuro_core::Error> { <neuro_core::Network>::pairs(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: &neuro_core::Set) -> Result<(), neuro_core::Error> { <neuro_core::Network>::set(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network, a1: impl Into<neuro_core::Owner>, a2: neuro_core::VariableId, a3: &[f64]) -> Result<(), neuro_core::Error> { <neuro_core::Network>::check_write(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: impl Into<neuro_core::Owner>, a2: neuro_core::VariableId, a3: &[f64]) -> Result<(), neuro_core::Error> { <neuro_core::Network>::write(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: neuro_core::Record) -> Result<(), neuro_core::Error> { <neuro_core::Network>::record(a0, a1) } };
const _: () = { fn call(a0: &neuro_core::Plan, a1: &neuro_core::Options) -> Result<neuro_core::Estimate, neuro_core::Error> { <neuro_core::Network>::check(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Plan, a1: neuro_core::Options) -> Result<neuro_core::Network, neuro_core::Error> { <neuro_core::Network>::new(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Plan, a1: neuro_core::Options, a2: &mut dyn std::io::Read) -> Result<neuro_core::Network, neuro_core::Error> { <neuro_core::Network>::restore(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: u64, a2: &mut dyn neuro_core::Sink) -> Result<(), neuro_core::Error> { <neuro_core::Network>::advance(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: u64, a2: &mut dyn neuro_core::Sink) -> Result<(), neuro_core::Error> { <neuro_core::Network>::advance_within_plan(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: u64, a2: &mut dyn neuro_core::Sink) -> Result<Option<neuro_core::PauseId>, neuro_core::Error> { <neuro_core::Network>::advance_to_pause(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: &mut dyn neuro_core::Sink) -> Result<(), neuro_core::Error> { <neuro_core::Network>::finish(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: &mut dyn std::io::Write) -> Result<(), neuro_core::Error> { <neuro_core::Network>::save(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> &'this neuro_core::Plan { <neuro_core::Network>::plan(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> u64 { <neuro_core::Network>::step(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> u64 { <neuro_core::Network>::planned_steps(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> &'this neuro_core::Estimate { <neuro_core::Network>::estimate(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network) -> neuro_core::Simd { <neuro_core::Network>::simd(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network, a1: neuro_core::ConnectionId) -> u64 { <neuro_core::Network>::synapses(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network, a1: neuro_core::PopulationId) -> u64 { <neuro_core::Network>::spike_count(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Network, a1: neuro_core::PopulationId) -> Vec<u32> { <neuro_core::Network>::spikes(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network) -> Vec<neuro_core::Warning> { <neuro_core::Network>::take_warnings(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: neuro_core::ConnectionId, a2: neuro_core::PathwayId) -> Result<Vec<neuro_core::Arrival>, neuro_core::Error> { <neuro_core::Network>::in_flight(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: neuro_core::ConnectionId, a2: neuro_core::PathwayId, a3: &[neuro_core::Arrival]) -> Result<(), neuro_core::Error> { <neuro_core::Network>::set_in_flight(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: u64) -> Result<(), neuro_core::Error> { <neuro_core::Network>::move_to(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Network, a1: u64, a2: u64) { <neuro_core::Network>::reseed(a0, a1, a2) } };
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
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::CellDraw { 0: f0, 1: f1, 2: f2, .. } = x { let _: &mut neuro_core::Side = f0; let _: &mut neuro_core::Distribution = f1; let _: &mut neuro_core::Site = f2; } } };
const _: () = { fn build(f0: neuro_core::Side, f1: neuro_core::Distribution, f2: neuro_core::Site) -> neuro_core::Node { neuro_core::Node::CellDraw(f0, f1, f2) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Earlier { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::Node { neuro_core::Node::Earlier(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Element { 0: f0, 1: f1, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut neuro_core::VariableId = f1; } } };
const _: () = { fn build(f0: neuro_core::Owner, f1: neuro_core::VariableId) -> neuro_core::Node { neuro_core::Node::Element(f0, f1) } };
const _: () = { fn fields(x: &mut neuro_core::Node) { if let neuro_core::Node::Round { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::Node { neuro_core::Node::Round(f0) } };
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

// neuro_core::Partners
const _: () = { fn call(a0: &neuro_core::Expr, a1: &neuro_core::Expr) -> neuro_core::Partners { <neuro_core::Partners>::targets(a0, a1) } };
const _: () = { fn call(a0: &neuro_core::Expr, a1: &neuro_core::Expr) -> neuro_core::Partners { <neuro_core::Partners>::sources(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Partners>() } };

// neuro_core::Pathway
const _: () = { fn fields(x: &mut neuro_core::Pathway) { if let neuro_core::Pathway { side: f0, trigger: f1, delay: f2, statements: f3, timing: f4, follows_sets: f5, .. } = x { let _: &mut neuro_core::Side = f0; let _: &mut neuro_core::Trigger = f1; let _: &mut neuro_core::Expr = f2; let _: &mut Vec<neuro_core::Statement> = f3; let _: &mut neuro_core::Timing = f4; let _: &mut bool = f5; } } };
const _: () = { fn call(a0: neuro_core::Side, a1: impl Into<neuro_core::Trigger>, a2: Vec<neuro_core::Statement>) -> neuro_core::Pathway { <neuro_core::Pathway>::new(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Pathway>() } };

// neuro_core::PathwayId
const _: () = { fn fields(x: &mut neuro_core::PathwayId) { if let neuro_core::PathwayId::OnPre { .. } = x { } } };
const _: () = { fn build() -> neuro_core::PathwayId { neuro_core::PathwayId::OnPre } };
const _: () = { fn fields(x: &mut neuro_core::PathwayId) { if let neuro_core::PathwayId::OnPost { .. } = x { } } };
const _: () = { fn build() -> neuro_core::PathwayId { neuro_core::PathwayId::OnPost } };
const _: () = { fn fields(x: &mut neuro_core::PathwayId) { if let neuro_core::PathwayId::Further { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::PathwayId { neuro_core::PathwayId::Further(f0) } };
const _: () = { fn all_variants(x: neuro_core::PathwayId) { match x { neuro_core::PathwayId::OnPre { .. } | neuro_core::PathwayId::OnPost { .. } | neuro_core::PathwayId::Further { .. } => {} } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::PathwayId>() } };

// neuro_core::PauseId
const _: () = { fn fields(x: &mut neuro_core::PauseId) { if let neuro_core::PauseId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::PauseId { neuro_core::PauseId(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<usize> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::PauseId>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::PauseId>>() {} has::<usize>() } };

// neuro_core::Placement
const _: () = { fn fields(x: &mut neuro_core::Placement) { if let neuro_core::Placement { rotation: f0, translation: f1, .. } = x { let _: &mut [[f64; 3]; 3] = f0; let _: &mut [f64; 3] = f1; } } };
const _: () = { fn call(a0: [[f64; 3]; 3], a1: [f64; 3]) -> neuro_core::Placement { <neuro_core::Placement>::new(a0, a1) } };
const _: () = { fn call(a0: [f64; 3], a1: [f64; 3], a2: [f64; 3]) -> neuro_core::Placement { <neuro_core::Placement>::about(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Placement, a1: [f64; 3]) -> [f64; 3] { <neuro_core::Placement>::apply(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Placement>() } };

// neuro_core::Plan
const _: () = { fn call(a0: f64, a1: u64) -> neuro_core::Plan { <neuro_core::Plan>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Population) -> neuro_core::PopulationId { <neuro_core::Plan>::add_population(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Connection) -> neuro_core::ConnectionId { <neuro_core::Plan>::connect(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Owner, a2: neuro_core::Variable) -> neuro_core::VariableId { <neuro_core::Plan>::declare(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Event) -> neuro_core::EventId { <neuro_core::Plan>::add_event(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Timing) -> neuro_core::PauseId { <neuro_core::Plan>::pause(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan) { <neuro_core::Plan>::allow_not_finite(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Every) { <neuro_core::Plan>::every(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Reduction) -> neuro_core::ReductionId { <neuro_core::Plan>::add_reduction(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::ReductionId, a2: neuro_core::Timing) { <neuro_core::Plan>::reduce(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::ConnectionId, a2: neuro_core::Side, a3: neuro_core::VariableId) { <neuro_core::Plan>::count_synapses(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Instruction) { <neuro_core::Plan>::follow(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Set) { <neuro_core::Plan>::set(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Record) { <neuro_core::Plan>::record(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::HostCall) { <neuro_core::Plan>::call(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: neuro_core::Task, a2: neuro_core::Timing) { <neuro_core::Plan>::schedule(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan, a1: neuro_core::Task) -> neuro_core::Timing { <neuro_core::Plan>::timing(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: &[neuro_core::Slot]) { <neuro_core::Plan>::order_slots(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Plan, a1: u64) { <neuro_core::Plan>::run(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> f64 { <neuro_core::Plan>::dt(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> u64 { <neuro_core::Plan>::seed(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> u64 { <neuro_core::Plan>::steps(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> &'this [neuro_core::Population] { <neuro_core::Plan>::populations(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> impl Iterator<Item = (neuro_core::PopulationId, &'this neuro_core::Population)> { <neuro_core::Plan>::listed_populations(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan, a1: impl Into<neuro_core::Owner>) -> neuro_core::Owner { <neuro_core::Plan>::listed_as(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> &'this [neuro_core::Connection] { <neuro_core::Plan>::connections(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan) -> &'this [neuro_core::Event] { <neuro_core::Plan>::events(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan, a1: neuro_core::Owner) -> &'this str { <neuro_core::Plan>::name(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan, a1: neuro_core::Owner) -> &'this [neuro_core::Variable] { <neuro_core::Plan>::variables(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_core::Plan, a1: neuro_core::ConnectionId) -> Option<neuro_core::Plan> { <neuro_core::Plan>::up_to(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Plan>() } };

// neuro_core::Point
const _: () = { fn fields(x: &mut neuro_core::Point) { if let neuro_core::Point { parent: f0, region: f1, position: f2, radius: f3, .. } = x { let _: &mut Option<usize> = f0; let _: &mut u32 = f1; let _: &mut [f64; 3] = f2; let _: &mut f64 = f3; } } };
const _: () = { fn call(a0: Option<usize>, a1: u32, a2: [f64; 3], a3: f64) -> neuro_core::Point { <neuro_core::Point>::new(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Point>() } };

// neuro_core::Population
const _: () = { fn fields(x: &mut neuro_core::Population) { if let neuro_core::Population { name: f0, size: f1, variables: f2, initial: f3, solver: f4, placements: f5, dynamics: f6, threshold: f7, reset: f8, refractory: f9, spike_period: f10, last_spike: f11, cautions: f12, is_hidden: f13, stands_for: f14, somata_of: f15, .. } = x { let _: &mut String = f0; let _: &mut u32 = f1; let _: &mut Vec<neuro_core::Variable> = f2; let _: &mut Vec<neuro_core::Statement> = f3; let _: &mut neuro_core::Solver = f4; let _: &mut std::sync::Arc<[neuro_core::Placement]> = f5; let _: &mut neuro_core::Dynamics = f6; let _: &mut Option<neuro_core::Expr> = f7; let _: &mut Vec<neuro_core::Statement> = f8; let _: &mut Option<neuro_core::Refractory> = f9; let _: &mut Option<std::num::NonZeroU64> = f10; let _: &mut Option<neuro_core::VariableId> = f11; let _: &mut Vec<neuro_core::Caution> = f12; let _: &mut bool = f13; let _: &mut Option<neuro_core::Owner> = f14; let _: &mut Option<neuro_core::PopulationId> = f15; } } };
const _: () = { fn call(a0: impl Into<String>, a1: u32) -> neuro_core::Population { <neuro_core::Population>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Population, a1: neuro_core::Variable) -> neuro_core::VariableId { <neuro_core::Population>::declare(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_core::Population>() } };

// neuro_core::PopulationId
const _: () = { fn fields(x: &mut neuro_core::PopulationId) { if let neuro_core::PopulationId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::PopulationId { neuro_core::PopulationId(f0) } };
const _: () = { fn traits() { fn has<X: From<neuro_core::PopulationId>>() {} has::<neuro_core::Owner>() } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<usize> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::PopulationId>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::PopulationId>>() {} has::<neuro_core::Trigger>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::PopulationId>>() {} has::<usize>() } };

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
const _: () = { fn fields(x: &mut neuro_core::Record) { if let neuro_core::Record { owner: f0, cells: f1, condition: f2, name: f3, unit: f4, what: f5, slot: f6, order: f7, by_cell: f8, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut Option<Vec<std::ops::Range<u32>>> = f1; let _: &mut Option<neuro_core::Expr> = f2; let _: &mut String = f3; let _: &mut String = f4; let _: &mut neuro_core::Recorded = f5; let _: &mut neuro_core::Slot = f6; let _: &mut i32 = f7; let _: &mut Option<neuro_core::PopulationId> = f8; } } };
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
const _: () = { fn fields(x: &mut neuro_core::Recorded) { if let neuro_core::Recorded::AtEvents { 0: f0, 1: f1, .. } = x { let _: &mut neuro_core::Trigger = f0; let _: &mut Option<neuro_core::Expr> = f1; } } };
const _: () = { fn build(f0: neuro_core::Trigger, f1: Option<neuro_core::Expr>) -> neuro_core::Recorded { neuro_core::Recorded::AtEvents(f0, f1) } };
const _: () = { fn fields(x: &mut neuro_core::Recorded) { if let neuro_core::Recorded::FiringRate { 0: f0, .. } = x { let _: &mut u64 = f0; } } };
const _: () = { fn build(f0: u64) -> neuro_core::Recorded { neuro_core::Recorded::FiringRate(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Recorded>() } };

// neuro_core::Recording
const _: () = { fn fields(x: &mut neuro_core::Recording) { if let neuro_core::Recording { id: f0, owner: f1, owner_name: f2, name: f3, unit: f4, schedule: f5, elements: f6, event: f7, has_values: f8, is_shared: f9, .. } = x { let _: &mut usize = f0; let _: &mut neuro_core::Owner = f1; let _: &mut String = f2; let _: &mut String = f3; let _: &mut String = f4; let _: &mut neuro_core::Schedule = f5; let _: &mut neuro_core::Elements = f6; let _: &mut Option<String> = f7; let _: &mut bool = f8; let _: &mut bool = f9; } } };
const _: () = { fn call(a0: usize, a1: (neuro_core::Owner, &str), a2: &str, a3: &str, a4: neuro_core::Schedule, a5: neuro_core::Elements) -> neuro_core::Recording { <neuro_core::Recording>::new(a0, a1, a2, a3, a4, a5) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Recording>() } };

// neuro_core::Reduction
const _: () = { fn fields(x: &mut neuro_core::Reduction) { if let neuro_core::Reduction { owner: f0, cells: f1, value: f2, statistic: f3, into: f4, .. } = x { let _: &mut neuro_core::Owner = f0; let _: &mut Option<std::ops::Range<u32>> = f1; let _: &mut neuro_core::Expr = f2; let _: &mut neuro_core::Statistic = f3; let _: &mut (neuro_core::PopulationId, neuro_core::VariableId) = f4; } } };
const _: () = { fn call(a0: neuro_core::Statistic, a1: impl Into<neuro_core::Owner>, a2: neuro_core::Expr, a3: (neuro_core::PopulationId, neuro_core::VariableId)) -> neuro_core::Reduction { <neuro_core::Reduction>::new(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Reduction>() } };

// neuro_core::ReductionId
const _: () = { fn fields(x: &mut neuro_core::ReductionId) { if let neuro_core::ReductionId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::ReductionId { neuro_core::ReductionId(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<usize> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::ReductionId>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::ReductionId>>() {} has::<usize>() } };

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
const _: () = { fn fields(x: &mut neuro_core::Schedule) { if let neuro_core::Schedule::AtEvents { 0: f0, .. } = x { let _: &mut u64 = f0; } } };
const _: () = { fn build(f0: u64) -> neuro_core::Schedule { neuro_core::Schedule::AtEvents(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Schedule>() } };

// neuro_core::Section
const _: () = { fn fields(x: &mut neuro_core::Section) { if let neuro_core::Section { length: f0, diameters: f1, compartments: f2, region: f3, parent: f4, is_at_start: f5, direction: f6, .. } = x { let _: &mut f64 = f0; let _: &mut [f64; 2] = f1; let _: &mut u32 = f2; let _: &mut u32 = f3; let _: &mut Option<usize> = f4; let _: &mut bool = f5; let _: &mut Option<[f64; 3]> = f6; } } };
const _: () = { fn call(a0: f64, a1: f64, a2: u32) -> neuro_core::Section { <neuro_core::Section>::cylinder(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Section>() } };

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
const _: () = { fn call(a0: neuro_core::Simd) -> neuro_core::BackEnd { <neuro_core::Simd>::back_end(a0) } };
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

// neuro_core::Slot
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::Start { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::Start } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::Record { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::Record } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::Sums { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::Sums } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::Integrate { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::Integrate } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::Threshold { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::Threshold } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::OnPre { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::OnPre } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::OnPost { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::OnPost } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::Reset { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::Reset } };
const _: () = { fn fields(x: &mut neuro_core::Slot) { if let neuro_core::Slot::End { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Slot { neuro_core::Slot::End } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Slot>() } };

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

// neuro_core::Statistic
const _: () = { fn fields(x: &mut neuro_core::Statistic) { if let neuro_core::Statistic::Sum { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Statistic { neuro_core::Statistic::Sum } };
const _: () = { fn fields(x: &mut neuro_core::Statistic) { if let neuro_core::Statistic::Min { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Statistic { neuro_core::Statistic::Min } };
const _: () = { fn fields(x: &mut neuro_core::Statistic) { if let neuro_core::Statistic::Max { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Statistic { neuro_core::Statistic::Max } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Statistic>() } };

// neuro_core::Stream
const _: () = { fn call(a0: u64, a1: neuro_core::Site, a2: &[u64]) -> neuro_core::Stream { <neuro_core::Stream>::new(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_core::Stream) -> f64 { <neuro_core::Stream>::uniform(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + rand::TryRng<Error = std::convert::Infallible> + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Stream>() } };

// neuro_core::Substeps
const _: () = { fn fields(x: &mut neuro_core::Substeps) { if let neuro_core::Substeps { suspect: f0, equations: f1, .. } = x { let _: &mut neuro_core::Expr = f0; let _: &mut Vec<neuro_core::Derivative> = f1; } } };
const _: () = { fn call(a0: neuro_core::Expr, a1: Vec<neuro_core::Derivative>) -> neuro_core::Substeps { <neuro_core::Substeps>::new(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Substeps>() } };

// neuro_core::Summed
const _: () = { fn fields(x: &mut neuro_core::Summed) { if let neuro_core::Summed { side: f0, variable: f1, term: f2, feedback: f3, timing: f4, .. } = x { let _: &mut neuro_core::Side = f0; let _: &mut neuro_core::VariableId = f1; let _: &mut neuro_core::Expr = f2; let _: &mut Vec<neuro_core::Feedback> = f3; let _: &mut Option<neuro_core::Timing> = f4; } } };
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

// neuro_core::Task
const _: () = { fn fields(x: &mut neuro_core::Task) { if let neuro_core::Task::Sums { .. } = x { } } };
const _: () = { fn build() -> neuro_core::Task { neuro_core::Task::Sums } };
const _: () = { fn fields(x: &mut neuro_core::Task) { if let neuro_core::Task::Integrate { 0: f0, .. } = x { let _: &mut neuro_core::Owner = f0; } } };
const _: () = { fn build(f0: neuro_core::Owner) -> neuro_core::Task { neuro_core::Task::Integrate(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Task) { if let neuro_core::Task::Threshold { 0: f0, .. } = x { let _: &mut neuro_core::PopulationId = f0; } } };
const _: () = { fn build(f0: neuro_core::PopulationId) -> neuro_core::Task { neuro_core::Task::Threshold(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Task) { if let neuro_core::Task::OnPre { 0: f0, .. } = x { let _: &mut neuro_core::ConnectionId = f0; } } };
const _: () = { fn build(f0: neuro_core::ConnectionId) -> neuro_core::Task { neuro_core::Task::OnPre(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Task) { if let neuro_core::Task::OnPost { 0: f0, .. } = x { let _: &mut neuro_core::ConnectionId = f0; } } };
const _: () = { fn build(f0: neuro_core::ConnectionId) -> neuro_core::Task { neuro_core::Task::OnPost(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Task) { if let neuro_core::Task::Reset { 0: f0, .. } = x { let _: &mut neuro_core::PopulationId = f0; } } };
const _: () = { fn build(f0: neuro_core::PopulationId) -> neuro_core::Task { neuro_core::Task::Reset(f0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Task>() } };

// neuro_core::Timing
const _: () = { fn fields(x: &mut neuro_core::Timing) { if let neuro_core::Timing { clock: f0, slot: f1, order: f2, .. } = x { let _: &mut neuro_core::Clock = f0; let _: &mut neuro_core::Slot = f1; let _: &mut i32 = f2; } } };
const _: () = { fn call(a0: neuro_core::Slot) -> neuro_core::Timing { <neuro_core::Timing>::new(a0) } };
const _: () = { fn call(a0: neuro_core::Timing, a1: neuro_core::Clock) -> neuro_core::Timing { <neuro_core::Timing>::clock(a0, a1) } };
const _: () = { fn call(a0: neuro_core::Timing, a1: i32) -> neuro_core::Timing { <neuro_core::Timing>::order(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Timing>() } };

// neuro_core::Track
const _: () = { fn fields(x: &mut neuro_core::Track) { if let neuro_core::Track { recording: f0, spikes: f1, samples: f2, .. } = x { let _: &mut neuro_core::Recording = f0; let _: &mut Vec<neuro_core::Spike> = f1; let _: &mut Vec<f64> = f2; } } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Track>() } };

// neuro_core::Trigger
const _: () = { fn fields(x: &mut neuro_core::Trigger) { if let neuro_core::Trigger::Spike { 0: f0, .. } = x { let _: &mut neuro_core::PopulationId = f0; } } };
const _: () = { fn build(f0: neuro_core::PopulationId) -> neuro_core::Trigger { neuro_core::Trigger::Spike(f0) } };
const _: () = { fn fields(x: &mut neuro_core::Trigger) { if let neuro_core::Trigger::Event { 0: f0, .. } = x { let _: &mut neuro_core::EventId = f0; } } };
const _: () = { fn build(f0: neuro_core::EventId) -> neuro_core::Trigger { neuro_core::Trigger::Event(f0) } };
const _: () = { fn all_variants(x: neuro_core::Trigger) { match x { neuro_core::Trigger::Spike { .. } | neuro_core::Trigger::Event { .. } => {} } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<neuro_core::EventId> + From<neuro_core::PopulationId> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Trigger>() } };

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
const _: () = { fn fields(x: &mut neuro_core::Variable) { if let neuro_core::Variable { name: f0, single: f1, held: f2, integer: f3, transient: f4, counts_steps: f5, .. } = x { let _: &mut String = f0; let _: &mut bool = f1; let _: &mut bool = f2; let _: &mut bool = f3; let _: &mut bool = f4; let _: &mut bool = f5; } } };
const _: () = { fn call(a0: impl Into<String>) -> neuro_core::Variable { <neuro_core::Variable>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::Variable>() } };

// neuro_core::VariableId
const _: () = { fn fields(x: &mut neuro_core::VariableId) { if let neuro_core::VariableId { 0: f0, .. } = x { let _: &mut usize = f0; } } };
const _: () = { fn build(f0: usize) -> neuro_core::VariableId { neuro_core::VariableId(f0) } };
const _: () = { fn call(a0: neuro_core::VariableId) -> neuro_core::Expr { <neuro_core::VariableId>::value(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + From<usize> + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_core::VariableId>() } };
const _: () = { fn traits() { fn has<X: From<neuro_core::VariableId>>() {} has::<usize>() } };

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

// neuro_core::limits::COPIES
const _: () = { const C: u64 = neuro_core::limits::COPIES; };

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

// neuro_core::limits::memory_share
const _: () = { fn call(a0: usize) -> u64 { neuro_core::limits::memory_share(a0) } };

// neuro_io::About
const _: () = { fn fields(x: &mut neuro_io::About) { if let neuro_io::About { program_version: f0, sources: f1, overrides: f2, fingerprint: f3, seed: f4, dt: f5, duration: f6, completed: f7, .. } = x { let _: &mut String = f0; let _: &mut Vec<(String, String)> = f1; let _: &mut Vec<String> = f2; let _: &mut u64 = f3; let _: &mut u64 = f4; let _: &mut f64 = f5; let _: &mut f64 = f6; let _: &mut bool = f7; } } };
const _: () = { fn call<'this>(a0: &'this neuro_io::About, a1: u64) -> f64 { <neuro_io::About>::time_at(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Default + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::About>() } };

// neuro_io::Checkpoint
const _: () = { fn call(a0: &std::path::Path) -> std::path::PathBuf { <neuro_io::Checkpoint>::folder(a0) } };
const _: () = { fn call(a0: &std::path::Path) -> bool { <neuro_io::Checkpoint>::exists(a0) } };
const _: () = { fn call(a0: &std::path::Path) -> Option<u64> { <neuro_io::Checkpoint>::seed_of(a0) } };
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

// neuro_io::Column
const _: () = { fn fields(x: &mut neuro_io::Column) { if let neuro_io::Column::Numbers { 0: f0, .. } = x { let _: &mut Vec<f64> = f0; } } };
const _: () = { fn build(f0: Vec<f64>) -> neuro_io::Column { neuro_io::Column::Numbers(f0) } };
const _: () = { fn fields(x: &mut neuro_io::Column) { if let neuro_io::Column::Words { 0: f0, .. } = x { let _: &mut Vec<String> = f0; } } };
const _: () = { fn build(f0: Vec<String>) -> neuro_io::Column { neuro_io::Column::Words(f0) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Column>() } };

// neuro_io::CsvFile
const _: () = { fn call(a0: &std::path::Path, a1: impl IntoIterator<Item = impl AsRef<str>>) -> Result<neuro_io::CsvFile, neuro_io::Error> { <neuro_io::CsvFile>::create(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_io::CsvFile, a1: &str) { <neuro_io::CsvFile>::text(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_io::CsvFile, a1: impl std::fmt::Display) { <neuro_io::CsvFile>::number(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_io::CsvFile, a1: f64, a2: bool) { <neuro_io::CsvFile>::real(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_io::CsvFile, a1: f64) { <neuro_io::CsvFile>::converted(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_io::CsvFile) { <neuro_io::CsvFile>::end_row(a0) } };
const _: () = { fn call(a0: neuro_io::CsvFile) -> Result<neuro_io::Draft, neuro_io::Error> { <neuro_io::CsvFile>::close(a0) } };
const _: () = { fn call(a0: neuro_io::CsvFile) -> Result<std::path::PathBuf, neuro_io::Error> { <neuro_io::CsvFile>::finish(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_io::CsvFile>() } };

// neuro_io::Draft
const _: () = { fn call(a0: &std::path::Path) -> Result<neuro_io::Draft, neuro_io::Error> { <neuro_io::Draft>::create(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Draft, a1: &std::io::Error) -> neuro_io::Error { <neuro_io::Draft>::failed(a0, a1) } };
const _: () = { fn call(a0: neuro_io::Draft) -> Result<neuro_io::Draft, neuro_io::Error> { <neuro_io::Draft>::close(a0) } };
const _: () = { fn call(a0: neuro_io::Draft) -> Result<std::path::PathBuf, neuro_io::Error> { <neuro_io::Draft>::commit(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug + std::io::Write + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Draft>() } };

// neuro_io::Error
const _: () = { fn call(a0: &std::path::Path, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Error>::new(a0, a1) } };
const _: () = { fn call(a0: &std::path::Path, a1: &str, a2: &std::io::Error) -> neuro_io::Error { <neuro_io::Error>::system(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_io::Error, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Error>::help(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Error) -> bool { <neuro_io::Error>::is_in_use(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Error) -> Option<usize> { <neuro_io::Error>::line(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Error>() } };

// neuro_io::Group
const _: () = { fn fields(x: &mut neuro_io::Group) { if let neuro_io::Group { name: f0, kind: f1, size: f2, spikes: f3, ends: f4, distances: f5, compartments: f6, placements: f7, cortex: f8, .. } = x { let _: &mut String = f0; let _: &mut String = f1; let _: &mut u64 = f2; let _: &mut u64 = f3; let _: &mut Option<[(String, std::ops::Range<u32>); 2]> = f4; let _: &mut Vec<f64> = f5; let _: &mut Vec<neuro_core::Compartment> = f6; let _: &mut Vec<neuro_core::Placement> = f7; let _: &mut Option<neuro_core::Cortex> = f8; } } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_io::Group>() } };

// neuro_io::ResultFile
const _: () = { fn call(a0: &std::path::Path) -> Result<neuro_io::ResultFile, neuro_io::Error> { <neuro_io::ResultFile>::open(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this neuro_io::About { <neuro_io::ResultFile>::about(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this [neuro_io::Group] { <neuro_io::ResultFile>::groups(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this [neuro_io::SpikeTrain] { <neuro_io::ResultFile>::spikes(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::ResultFile) -> &'this [neuro_io::Series] { <neuro_io::ResultFile>::series(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug + std::ops::Deref<Target = neuro_io::Results>>() {} has::<neuro_io::ResultFile>() } };
const _: () = { fn traits() { fn has<X: From<neuro_io::ResultFile>>() {} has::<neuro_io::Results>() } };

// neuro_io::Results
const _: () = { fn call<'this>(a0: &'this neuro_io::Results) -> &'this neuro_io::About { <neuro_io::Results>::about(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Results) -> &'this [neuro_io::Group] { <neuro_io::Results>::groups(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Results, a1: &str) -> Option<&'this neuro_io::Group> { <neuro_io::Results>::group(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Results) -> &'this [neuro_io::SpikeTrain] { <neuro_io::Results>::spikes(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Results) -> &'this [neuro_io::SpikeTrain] { <neuro_io::Results>::events(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Results) -> &'this [neuro_io::SpikeTrain] { <neuro_io::Results>::trains(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Results) -> &'this [neuro_io::Series] { <neuro_io::Results>::series(a0) } };
const _: () = { fn call(a0: &neuro_core::Network, a1: impl Into<std::sync::Arc<neuro_core::Memory>>, a2: neuro_io::About) -> Result<neuro_io::Results, neuro_io::Error> { <neuro_io::Results>::of_network(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_io::About, a1: Vec<neuro_io::Group>, a2: impl Into<std::sync::Arc<neuro_core::Memory>>) -> Result<neuro_io::Results, neuro_io::Error> { <neuro_io::Results>::from_parts(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + From<neuro_io::ResultFile> + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_io::Results>() } };

// neuro_io::Row
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: usize) -> &'this str { <neuro_io::Row<'_>>::word(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: usize) -> Result<f64, neuro_io::Error> { <neuro_io::Row<'_>>::number(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: usize, a2: u32) -> Result<u32, neuro_io::Error> { <neuro_io::Row<'_>>::index(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>) -> usize { <neuro_io::Row<'_>>::position(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Row<'_>, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Row<'_>>::error(a0, a1) } };
const _: () = { fn traits<'a>() { fn has<'a, X: Unpin + std::fmt::Debug>() {} has::<neuro_io::Row<'a>>() } };

// neuro_io::Series
const _: () = { fn fields(x: &mut neuro_io::Series) { if let neuro_io::Series { owner: f0, name: f1, unit: f2, elements: f3, time: f4, rows: f5, is_shared: f6, .. } = x { let _: &mut String = f0; let _: &mut String = f1; let _: &mut String = f2; let _: &mut neuro_core::Elements = f3; let _: &mut Option<(f64, f64)> = f4; let _: &mut usize = f5; let _: &mut bool = f6; } } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Series, a1: std::ops::Range<usize>, a2: std::ops::Range<usize>) -> Result<Vec<f64>, neuro_io::Error> { <neuro_io::Series>::read(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Series, a1: std::ops::Range<usize>, a2: impl FnMut(usize, &[f64])) -> Result<(), neuro_io::Error> { <neuro_io::Series>::each(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Series) -> Result<Vec<f64>, neuro_io::Error> { <neuro_io::Series>::values(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Series) -> bool { <neuro_io::Series>::is_single(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Series>() } };

// neuro_io::Sheet
const _: () = { use neuro_io::Sheet; };

// neuro_io::SpikeTrain
const _: () = { fn fields(x: &mut neuro_io::SpikeTrain) { if let neuro_io::SpikeTrain { owner: f0, event: f1, values: f2, count: f3, start: f4, cells: f5, .. } = x { let _: &mut String = f0; let _: &mut Option<String> = f1; let _: &mut Vec<neuro_io::SpikeValues> = f2; let _: &mut usize = f3; let _: &mut f64 = f4; let _: &mut Option<Vec<u32>> = f5; } } };
const _: () = { fn call<'this>(a0: &'this neuro_io::SpikeTrain) -> String { <neuro_io::SpikeTrain>::label(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::SpikeTrain) -> impl Iterator<Item = std::ops::Range<usize>> + use<> { <neuro_io::SpikeTrain>::pieces(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::SpikeTrain, a1: std::ops::Range<usize>) -> Result<(Vec<f64>, Vec<u32>), neuro_io::Error> { <neuro_io::SpikeTrain>::read(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::SpikeTrain, a1: f64) -> Result<usize, neuro_io::Error> { <neuro_io::SpikeTrain>::count_before(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::SpikeTrain, a1: impl FnMut(f64, u32)) -> Result<(), neuro_io::Error> { <neuro_io::SpikeTrain>::each(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::SpikeTrain>() } };

// neuro_io::SpikeValues
const _: () = { fn fields(x: &mut neuro_io::SpikeValues) { if let neuro_io::SpikeValues { name: f0, unit: f1, .. } = x { let _: &mut String = f0; let _: &mut String = f1; } } };
const _: () = { fn call<'this>(a0: &'this neuro_io::SpikeValues, a1: std::ops::Range<usize>) -> Result<Vec<f64>, neuro_io::Error> { <neuro_io::SpikeValues>::read(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::SpikeValues>() } };

// neuro_io::Table
const _: () = { fn call<'a>(a0: &'a neuro_io::Text, a1: &[&str]) -> Result<neuro_io::Table<'a>, neuro_io::Error> { <neuro_io::Table<'a>>::new(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Table<'_>) -> &'this [String] { <neuro_io::Table<'_>>::headers(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Table<'_>, a1: usize) -> &'this str { <neuro_io::Table<'_>>::unit(a0, a1) } };
const _: () = { fn call<'this, T>(a0: &'this neuro_io::Table<'_>, a1: &str, a2: impl Fn(&str) -> Option<T>) -> Result<Option<(usize, T)>, neuro_io::Error> { <neuro_io::Table<'_>>::column(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Table<'_>, a1: &str) -> Result<usize, neuro_io::Error> { <neuro_io::Table<'_>>::plain_column(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Table<'_>, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Table<'_>>::error(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Table<'_>, a1: usize, a2: impl Into<String>) -> neuro_io::Error { <neuro_io::Table<'_>>::error_at(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Table<'_>, a1: impl FnMut(&neuro_io::Row<'_>) -> Result<(), neuro_io::Error>) -> Result<(), neuro_io::Error> { <neuro_io::Table<'_>>::each_row(a0, a1) } };
const _: () = { fn traits<'a>() { fn has<'a, X: Send + Unpin + std::fmt::Debug + std::panic::UnwindSafe>() {} has::<neuro_io::Table<'a>>() } };

// neuro_io::Text
const _: () = { fn call<'this>(a0: &'this neuro_io::Text, a1: f64) -> Result<neuro_core::Morphology, neuro_io::Error> { <neuro_io::Text>::swc(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Text, a1: impl Fn(&str) -> Option<f64>) -> Result<neuro_core::Table, neuro_io::Error> { <neuro_io::Text>::table(a0, a1) } };
const _: () = { fn call(a0: &std::path::Path, a1: u64) -> Result<neuro_io::Text, neuro_io::Error> { <neuro_io::Text>::read(a0, a1) } };
const _: () = { fn call(a0: &std::path::Path, a1: &[u8]) -> Result<neuro_io::Text, neuro_io::Error> { <neuro_io::Text>::decode(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Text) -> &'this str { <neuro_io::Text>::as_str(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_io::Text, a1: impl Into<String>) -> neuro_io::Error { <neuro_io::Text>::error(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Text>() } };

// neuro_io::Writer
const _: () = { fn call(a0: &std::path::Path, a1: &neuro_core::Plan, a2: &neuro_io::About, a3: bool) -> Result<neuro_io::Writer, neuro_io::Error> { <neuro_io::Writer>::create(a0, a1, a2, a3) } };
const _: () = { fn call(a0: neuro_io::Writer, a1: &neuro_core::Network, a2: bool) -> Result<std::path::PathBuf, neuro_io::Error> { <neuro_io::Writer>::finish(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + neuro_core::Sink + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_io::Writer>() } };

// neuro_io::file_name
const _: () = { fn call(a0: &str) -> String { neuro_io::file_name(a0) } };

// neuro_lang::ColumnUnit
const _: () = { fn fields(x: &mut neuro_lang::ColumnUnit) { if let neuro_lang::ColumnUnit { text: f0, size: f1, dimension: f2, is_remark: f3, .. } = x { let _: &mut String = f0; let _: &mut f64 = f1; let _: &mut neuro_lang::Dimension = f2; let _: &mut bool = f3; } } };
const _: () = { fn call(a0: String, a1: f64, a2: neuro_lang::Dimension, a3: bool) -> neuro_lang::ColumnUnit { <neuro_lang::ColumnUnit>::new(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::ColumnUnit>() } };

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
const _: () = { fn call(a0: &str) -> Option<(f64, neuro_lang::Dimension)> { <neuro_lang::Dimension>::of_unit(a0) } };
const _: () = { fn call(a0: neuro_lang::Dimension, a1: &str) -> Option<f64> { <neuro_lang::Dimension>::scale_of(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::ops::Div<Output = neuro_lang::Dimension> + std::ops::Mul<Output = neuro_lang::Dimension> + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::Dimension>() } };

// neuro_lang::EdgeColumn
const _: () = { fn fields(x: &mut neuro_lang::EdgeColumn) { if let neuro_lang::EdgeColumn { name: f0, dimension: f1, variable: f2, .. } = x { let _: &mut String = f0; let _: &mut neuro_lang::Dimension = f1; let _: &mut Option<neuro_core::VariableId> = f2; } } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::EdgeColumn>() } };

// neuro_lang::Errors
const _: () = { fn call<'this>(a0: &'this neuro_lang::Errors) -> &'this [neuro_lang::Diagnostic] { <neuro_lang::Errors>::all(a0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display>() {} has::<neuro_lang::Errors>() } };

// neuro_lang::FileOptions
const _: () = { fn fields(x: &mut neuro_lang::FileOptions) { if let neuro_lang::FileOptions { name: f0, variable: f1, columns: f2, header: f3, first: f4, unit: f5, delay_unit: f6, is_matrix: f7, transposed: f8, into: f9, is_array: f10, column: f11, min_radius: f12, root: f13, drops_fragments: f14, lambda_rule: f15, axon_stub: f16, .. } = x { let _: &mut String = f0; let _: &mut Option<String> = f1; let _: &mut Option<Vec<String>> = f2; let _: &mut Option<bool> = f3; let _: &mut Option<u32> = f4; let _: &mut Option<(f64, neuro_lang::Dimension)> = f5; let _: &mut Option<f64> = f6; let _: &mut Option<bool> = f7; let _: &mut Option<bool> = f8; let _: &mut Option<String> = f9; let _: &mut bool = f10; let _: &mut Option<String> = f11; let _: &mut Option<f64> = f12; let _: &mut Option<u32> = f13; let _: &mut bool = f14; let _: &mut Option<neuro_core::LambdaRule> = f15; let _: &mut Option<[f64; 2]> = f16; } } };
const _: () = { fn traits() { fn has<X: Clone + Default + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::FileOptions>() } };

// neuro_lang::InputError
const _: () = { fn same(x: neuro_lang::InputError) -> Box<dyn miette::Diagnostic + Send + Sync> { x } };

// neuro_lang::InputTable
const _: () = { fn fields(x: &mut neuro_lang::InputTable) { if let neuro_lang::InputTable { table: f0, units: f1, starts_with_times: f2, .. } = x { let _: &mut neuro_core::Table = f0; let _: &mut Vec<Option<neuro_lang::ColumnUnit>> = f1; let _: &mut bool = f2; } } };
const _: () = { fn call(a0: neuro_core::Table) -> neuro_lang::InputTable { <neuro_lang::InputTable>::new(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_lang::InputTable>() } };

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
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: f64, a3: &neuro_lang::FileOptions) -> Result<neuro_lang::InputTable, neuro_lang::InputError> { neuro_lang::Inputs::table_with(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: u32, a3: f64, a4: &neuro_lang::FileOptions) -> Result<Vec<(u64, u32)>, neuro_lang::InputError> { neuro_lang::Inputs::spike_times_with(a0, a1, a2, a3, a4) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: [u32; 2], a3: &[neuro_lang::EdgeColumn], a4: &neuro_lang::FileOptions) -> Result<(neuro_core::Edges, Vec<String>), neuro_lang::InputError> { neuro_lang::Inputs::edges_with(a0, a1, a2, a3, a4) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs, a1: &std::path::Path, a2: f64, a3: &neuro_lang::FileOptions) -> Result<neuro_core::Morphology, neuro_lang::InputError> { neuro_lang::Inputs::morphology_with(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut dyn neuro_lang::Inputs) -> Vec<neuro_lang::InputError> { neuro_lang::Inputs::take_warnings(a0) } };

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

// neuro_lang::limits::CHANGING_LIST
const _: () = { const C: usize = neuro_lang::limits::CHANGING_LIST; };

// neuro_lang::limits::COUPLED
const _: () = { const C: usize = neuro_lang::limits::COUPLED; };

// neuro_lang::limits::DEPTH
const _: () = { const C: usize = neuro_lang::limits::DEPTH; };

// neuro_lang::limits::DIFFERING_ROUNDS
const _: () = { const C: u64 = neuro_lang::limits::DIFFERING_ROUNDS; };

// neuro_lang::limits::IMPORTS
const _: () = { const C: usize = neuro_lang::limits::IMPORTS; };

// neuro_lang::limits::LINES
const _: () = { const C: usize = neuro_lang::limits::LINES; };

// neuro_lang::limits::LIST
const _: () = { const C: usize = neuro_lang::limits::LIST; };

// neuro_lang::limits::NESTING
const _: () = { const C: usize = neuro_lang::limits::NESTING; };

// neuro_lang::limits::OPERATIONS
const _: () = { const C: usize = neuro_lang::limits::OPERATIONS; };

// neuro_lang::limits::REACTING
const _: () = { const C: usize = neuro_lang::limits::REACTING; };

// neuro_lang::limits::ROUNDS
const _: () = { const C: u64 = neuro_lang::limits::ROUNDS; };

// neuro_lang::limits::TEXT
const _: () = { const C: usize = neuro_lang::limits::TEXT; };

// neuro_models::Axis
const _: () = { fn call(a0: &str, a1: impl IntoIterator<Item = impl Into<String>>) -> Result<neuro_models::Axis, neuro_models::Error> { <neuro_models::Axis>::new(a0, a1) } };
const _: () = { fn call(a0: &str, a1: &str) -> Result<neuro_models::Axis, neuro_models::Error> { <neuro_models::Axis>::parse(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Axis) -> &'this str { <neuro_models::Axis>::name(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Axis) -> &'this [String] { <neuro_models::Axis>::values(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Axis) -> Option<(Vec<f64>, &'this str)> { <neuro_models::Axis>::numbers(a0) } };
const _: () = { fn traits() { fn has<X: Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Axis>() } };

// neuro_models::Column
const _: () = { use neuro_models::Column; };

// neuro_models::Declaration
const _: () = { fn fields(x: &mut neuro_models::Declaration) { if let neuro_models::Declaration { kind: f0, name: f1, summary: f2, text: f3, .. } = x { let _: &mut &'static str = f0; let _: &mut &'static str = f1; let _: &mut &'static str = f2; let _: &mut &'static str = f3; } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Declaration>() } };

// neuro_models::Diagnostic
const _: () = { use neuro_models::Diagnostic; };

// neuro_models::Ending
const _: () = { fn fields(x: &mut neuro_models::Ending) { if let neuro_models::Ending::Reached { .. } = x { } } };
const _: () = { fn build() -> neuro_models::Ending { neuro_models::Ending::Reached } };
const _: () = { fn fields(x: &mut neuro_models::Ending) { if let neuro_models::Ending::Stopped { .. } = x { } } };
const _: () = { fn build() -> neuro_models::Ending { neuro_models::Ending::Stopped } };
const _: () = { fn all_variants(x: neuro_models::Ending) { match x { neuro_models::Ending::Reached { .. } | neuro_models::Ending::Stopped { .. } => {} } } };
const _: () = { fn traits() { fn has<X: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Ending>() } };

// neuro_models::Error
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::Model { 0: f0, .. } = x { let _: &mut neuro_lang::Errors = f0; } } };
const _: () = { fn build(f0: neuro_lang::Errors) -> neuro_models::Error { neuro_models::Error::Model(f0) } };
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::File { 0: f0, .. } = x { let _: &mut neuro_io::Error = f0; } } };
const _: () = { fn build(f0: neuro_io::Error) -> neuro_models::Error { neuro_models::Error::File(f0) } };
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::Engine { 0: f0, .. } = x { let _: &mut neuro_core::Error = f0; } } };
const _: () = { fn build(f0: neuro_core::Error) -> neuro_models::Error { neuro_models::Error::Engine(f0) } };
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::Call { 0: f0, .. } = x { let _: &mut String = f0; } } };
const _: () = { fn build(f0: String) -> neuro_models::Error { neuro_models::Error::Call(f0) } };
const _: () = { fn fields(x: &mut neuro_models::Error) { if let neuro_models::Error::Run { diagnostic: f0, cause: f1, .. } = x { let _: &mut Box<neuro_lang::Diagnostic> = f0; let _: &mut neuro_core::Error = f1; } } };
const _: () = { fn traits() { fn has<X: From<neuro_core::Error> + From<neuro_io::Error> + From<neuro_lang::Errors> + Send + Sync + Unpin + miette::Diagnostic + std::error::Error + std::fmt::Debug + std::fmt::Display>() {} has::<neuro_models::Error>() } };

// neuro_models::Errors
const _: () = { use neuro_models::Errors; };

// neuro_models::Loader
const _: () = { fn call(a0: neuro_models::Loader, a1: &str, a2: &str) -> neuro_models::Loader { <neuro_models::Loader>::set(a0, a1, a2) } };
const _: () = { fn call(a0: neuro_models::Loader, a1: u64) -> neuro_models::Loader { <neuro_models::Loader>::seed(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Loader, a1: u64) -> neuro_models::Loader { <neuro_models::Loader>::fallback_seed(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Loader, a1: usize) -> neuro_models::Loader { <neuro_models::Loader>::processes(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Loader, a1: impl Into<std::path::PathBuf>, a2: impl Into<std::sync::Arc<neuro_models::StandIn>>) -> neuro_models::Loader { <neuro_models::Loader>::stand_in(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Loader, a1: impl AsRef<std::path::Path>) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Loader>::file(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Loader, a1: &str) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Loader>::text(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Loader, a1: &std::path::Path, a2: &str) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Loader>::text_at(a0, a1, a2) } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Loader>() } };

// neuro_models::Memory
const _: () = { use neuro_models::Memory; };

// neuro_models::Model
const _: () = { fn call(a0: impl AsRef<std::path::Path>) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Model>::from_file(a0) } };
const _: () = { fn call(a0: &str) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Model>::from_text(a0) } };
const _: () = { fn call(a0: &str, a1: u32) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Model>::of_type(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model) -> &'this neuro_core::Plan { <neuro_models::Model>::plan(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Model) -> &'this str { <neuro_models::Model>::text(a0) } };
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

// neuro_models::Outcome
const _: () = { fn fields(x: &mut neuro_models::Outcome) { if let neuro_models::Outcome { ending: f0, result: f1, simulating: f2, .. } = x { let _: &mut Result<neuro_models::Ending, neuro_models::Error> = f0; let _: &mut Option<std::path::PathBuf> = f1; let _: &mut std::time::Duration = f2; } } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::Outcome>() } };

// neuro_models::Point
const _: () = { fn fields(x: &mut neuro_models::Point) { if let neuro_models::Point { name: f0, places: f1, seed: f2, status: f3, rates: f4, result: f5, warnings: f6, .. } = x { let _: &mut String = f0; let _: &mut Vec<usize> = f1; let _: &mut u64 = f2; let _: &mut neuro_models::PointStatus = f3; let _: &mut Vec<(String, f64)> = f4; let _: &mut Option<std::path::PathBuf> = f5; let _: &mut Vec<String> = f6; } } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::Point>() } };

// neuro_models::PointStatus
const _: () = { fn fields(x: &mut neuro_models::PointStatus) { if let neuro_models::PointStatus::Ran { .. } = x { } } };
const _: () = { fn build() -> neuro_models::PointStatus { neuro_models::PointStatus::Ran } };
const _: () = { fn fields(x: &mut neuro_models::PointStatus) { if let neuro_models::PointStatus::Kept { .. } = x { } } };
const _: () = { fn build() -> neuro_models::PointStatus { neuro_models::PointStatus::Kept } };
const _: () = { fn fields(x: &mut neuro_models::PointStatus) { if let neuro_models::PointStatus::Stopped { .. } = x { } } };
const _: () = { fn build() -> neuro_models::PointStatus { neuro_models::PointStatus::Stopped } };
const _: () = { fn fields(x: &mut neuro_models::PointStatus) { if let neuro_models::PointStatus::Failed { 0: f0, .. } = x { let _: &mut neuro_models::Error = f0; } } };
const _: () = { fn build(f0: neuro_models::Error) -> neuro_models::PointStatus { neuro_models::PointStatus::Failed(f0) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::PointStatus>() } };

// neuro_models::PopulationSummary
const _: () = { fn fields(x: &mut neuro_models::PopulationSummary) { if let neuro_models::PopulationSummary { name: f0, cells: f1, synapses: f2, spikes: f3, rate: f4, .. } = x { let _: &mut String = f0; let _: &mut u64 = f1; let _: &mut u64 = f2; let _: &mut u64 = f3; let _: &mut f64 = f4; } } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::PopulationSummary>() } };

// neuro_models::Progress
const _: () = { fn fields(x: &mut neuro_models::Progress) { if let neuro_models::Progress { step: f0, end: f1, time: f2, warnings: f3, .. } = x { let _: &mut u64 = f0; let _: &mut u64 = f1; let _: &mut f64 = f2; let _: &mut Vec<neuro_core::Warning> = f3; } } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Progress>() } };

// neuro_models::Setup
const _: () = { fn call(a0: neuro_models::Setup, a1: neuro_core::Options) -> neuro_models::Setup { <neuro_models::Setup>::options(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Setup, a1: std::sync::Arc<dyn neuro_core::Exchange>) -> neuro_models::Setup { <neuro_models::Setup>::exchange(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Setup, a1: neuro_models::Loader, a2: impl FnOnce(&neuro_models::Loader) -> Result<neuro_models::Model, neuro_models::Error>) -> Result<neuro_models::Model, neuro_models::Error> { <neuro_models::Setup>::load(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Setup, a1: neuro_models::Model) -> Result<neuro_models::Simulation, neuro_models::Error> { <neuro_models::Setup>::start(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Setup, a1: impl AsRef<std::path::Path>) -> neuro_models::Setup { <neuro_models::Setup>::output(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Setup, a1: bool) -> neuro_models::Setup { <neuro_models::Setup>::double(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Setup, a1: &str) -> neuro_models::Setup { <neuro_models::Setup>::checkpoint_every(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Setup, a1: bool) -> neuro_models::Setup { <neuro_models::Setup>::resume(a0, a1) } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::Setup>() } };

// neuro_models::Simd
const _: () = { use neuro_models::Simd; };

// neuro_models::Simulation
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<u64, neuro_models::Error> { <neuro_models::Simulation>::steps_in(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<u64, neuro_models::Error> { <neuro_models::Simulation>::size(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str) -> Result<u64, neuro_models::Error> { <neuro_models::Simulation>::value_count(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<Vec<u32>, neuro_models::Error> { <neuro_models::Simulation>::spikes(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<Vec<(u32, u32)>, neuro_models::Error> { <neuro_models::Simulation>::pairs(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str) -> Result<Vec<f64>, neuro_models::Error> { <neuro_models::Simulation>::read(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str, a3: &[f64]) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::write(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::set(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::record(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::step(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: u64) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::advance(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::run(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: u64, a2: impl FnMut(neuro_models::Progress) -> std::ops::ControlFlow<()>) -> Result<neuro_models::Ending, neuro_models::Error> { <neuro_models::Simulation>::advance_watched(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: impl FnMut(neuro_models::Progress) -> std::ops::ControlFlow<()>) -> Result<neuro_models::Ending, neuro_models::Error> { <neuro_models::Simulation>::advance_to_end(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Simulation) -> Result<neuro_core::Memory, neuro_models::Error> { <neuro_models::Simulation>::finish(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: impl FnMut(neuro_models::Progress) -> std::ops::ControlFlow<()>) -> neuro_models::Outcome { <neuro_models::Simulation>::complete(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::checkpoint(a0) } };
const _: () = { fn call(a0: neuro_models::Model, a1: neuro_core::Options, a2: impl std::io::Read) -> Result<neuro_models::Simulation, neuro_models::Error> { <neuro_models::Simulation>::restore(a0, a1, a2) } };
const _: () = { fn call(a0: &[u8]) -> Option<u64> { <neuro_models::Simulation>::saved_seed(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: impl std::io::Write) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::save(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> Vec<neuro_models::PopulationSummary> { <neuro_models::Simulation>::summary(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str, a3: &str) -> Result<f64, neuro_models::Error> { <neuro_models::Simulation>::unit_size(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str, a3: &str) -> Result<Vec<f64>, neuro_models::Error> { <neuro_models::Simulation>::read_in(a0, a1, a2, a3) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: &str, a2: &str, a3: &[f64], a4: &str) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::write_in(a0, a1, a2, a3, a4) } };
const _: () = { fn call(a0: neuro_models::Model) -> Result<neuro_models::Simulation, neuro_models::Error> { <neuro_models::Simulation>::new(a0) } };
const _: () = { fn call(a0: neuro_models::Model, a1: neuro_core::Options) -> Result<neuro_models::Simulation, neuro_models::Error> { <neuro_models::Simulation>::with_options(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation, a1: impl AsRef<std::path::Path>, a2: bool) -> Result<(), neuro_models::Error> { <neuro_models::Simulation>::record_to(a0, a1, a2) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> &'this neuro_models::Model { <neuro_models::Simulation>::model(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> &'this neuro_core::Network { <neuro_models::Simulation>::network(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> u64 { <neuro_models::Simulation>::steps(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> u64 { <neuro_models::Simulation>::steps_left(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> f64 { <neuro_models::Simulation>::time(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> &'this neuro_core::Memory { <neuro_models::Simulation>::memory(a0) } };
const _: () = { fn call(a0: neuro_models::Simulation) -> neuro_core::Memory { <neuro_models::Simulation>::into_memory(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation) -> Result<neuro_io::Results, neuro_models::Error> { <neuro_models::Simulation>::results(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation) -> Result<neuro_io::Results, neuro_models::Error> { <neuro_models::Simulation>::take_results(a0) } };
const _: () = { fn call<'this>(a0: &'this mut neuro_models::Simulation) -> Vec<neuro_core::Warning> { <neuro_models::Simulation>::take_warnings(a0) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Simulation, a1: neuro_models::Error) -> neuro_models::Error { <neuro_models::Simulation>::explain(a0, a1) } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::Simulation>() } };

// neuro_models::Spike
const _: () = { use neuro_models::Spike; };

// neuro_models::StandIn
const _: () = { fn fields(x: &mut neuro_models::StandIn) { if let neuro_models::StandIn::Array { shape: f0, values: f1, .. } = x { let _: &mut Vec<usize> = f0; let _: &mut Vec<f64> = f1; } } };
const _: () = { fn build(f0: Vec<usize>, f1: Vec<f64>) -> neuro_models::StandIn { neuro_models::StandIn::Array { shape: f0, values: f1 } } };
const _: () = { fn fields(x: &mut neuro_models::StandIn) { if let neuro_models::StandIn::Columns { 0: f0, .. } = x { let _: &mut Vec<(String, neuro_io::Column)> = f0; } } };
const _: () = { fn build(f0: Vec<(String, neuro_io::Column)>) -> neuro_models::StandIn { neuro_models::StandIn::Columns(f0) } };
const _: () = { fn fields(x: &mut neuro_models::StandIn) { if let neuro_models::StandIn::Bytes { 0: f0, .. } = x { let _: &mut Vec<u8> = f0; } } };
const _: () = { fn build(f0: Vec<u8>) -> neuro_models::StandIn { neuro_models::StandIn::Bytes(f0) } };
const _: () = { fn traits() { fn has<X: Clone + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::StandIn>() } };

// neuro_models::Sweep
const _: () = { fn call(a0: neuro_models::Sweep, a1: neuro_models::Axis) -> neuro_models::Sweep { <neuro_models::Sweep>::vary(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Sweep, a1: u32) -> neuro_models::Sweep { <neuro_models::Sweep>::seeds(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Sweep, a1: usize) -> neuro_models::Sweep { <neuro_models::Sweep>::threads(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Sweep, a1: u64) -> neuro_models::Sweep { <neuro_models::Sweep>::memory_limit(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Sweep, a1: impl AsRef<std::path::Path>) -> neuro_models::Sweep { <neuro_models::Sweep>::folder(a0, a1) } };
const _: () = { fn call(a0: neuro_models::Sweep, a1: bool) -> neuro_models::Sweep { <neuro_models::Sweep>::double(a0, a1) } };
const _: () = { fn call<'this>(a0: &'this neuro_models::Sweep, a1: &neuro_models::Loader, a2: impl Fn(&neuro_models::Loader) -> Result<neuro_models::Model, neuro_models::Error> + Sync, a3: impl FnMut(neuro_models::SweepProgress<'_>) -> std::ops::ControlFlow<()>) -> Result<neuro_models::SweepTable, neuro_models::Error> { <neuro_models::Sweep>::run(a0, a1, a2, a3) } };
const _: () = { fn traits() { fn has<X: Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>() {} has::<neuro_models::Sweep>() } };

// neuro_models::SweepProgress
const _: () = { fn fields(x: &mut neuro_models::SweepProgress<'_>) { if let neuro_models::SweepProgress { finished: f0, total: f1, point: f2, warnings: f3, .. } = x { let _: &mut usize = f0; let _: &mut usize = f1; let _: &mut Option<&'_ neuro_models::Point> = f2; let _: &mut Vec<neuro_lang::Diagnostic> = f3; } } };
const _: () = { fn traits<'a>() { fn has<'a, X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::SweepProgress<'a>>() } };

// neuro_models::SweepTable
const _: () = { fn fields(x: &mut neuro_models::SweepTable) { if let neuro_models::SweepTable { axes: f0, points: f1, summary: f2, .. } = x { let _: &mut Vec<neuro_models::Axis> = f0; let _: &mut Vec<neuro_models::Point> = f1; let _: &mut Option<std::path::PathBuf> = f2; } } };
const _: () = { fn traits() { fn has<X: Send + Sync + Unpin + std::fmt::Debug>() {} has::<neuro_models::SweepTable>() } };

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
