//! The table of all codes of errors and warnings, each with its explanation and an example.
//!
//! A released code keeps its name and its meaning. To add a code, add an entry here; the command `neuro codes`, the
//! manual's page of codes and the test of the examples all read this table.
//!
//! An example is the text of `model.neuro`. A line `== NAME` starts a further file, and a line `$ COMMAND` replaces the
//! usual command `neuro check model.neuro`. The example must give its own code and no other.

use super::code::Entry;

/// Declares the enum `Code` from entries of the form `Variant = "name", "example";`, each below its doc comment.
macro_rules! codes {
    ($($group:ident { $($(#[doc = $line:literal])+ $variant:ident = $name:literal, $example:literal;)+ })+) => {
        /// The kind of an error or a warning. The wording of a message may change between releases, but its code does
        /// not.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($($(#[doc = $line])+ $variant,)+)+
        }

        impl Code {
            /// All codes: first those of errors, then those of warnings.
            pub const ALL: &[Self] = &[$($(Self::$variant,)+)+];

            pub(super) fn entry(self) -> Entry {
                match self {
                    $($(Self::$variant => Entry {
                        name: $name,
                        is_warning: stringify!($group) == "warnings",
                        explanation: &[$($line),+],
                        example: $example,
                    },)+)+
                }
            }
        }
    };
}

codes! {
errors {
    /// A line does not follow the grammar of the language. The message says what was expected at the marked place.
    SyntaxError = "syntax-error", "
        population p = LIF[10]
        record spikes p";

    /// A bracket or a quotation mark has no partner. The missing one may belong several lines below the marked one.
    UnmatchedBracket = "unmatched-bracket", "
        param x = 2 * (1 + exp(1)";

    /// A line stands where it is not allowed. For example, equations belong between the braces of a type, and `run`
    /// belongs outside all braces but those of a loop.
    MisplacedLine = "misplaced-line", "
        dv/dt = -v / 10 ms : volt";

    /// A name has not been declared, or cannot be seen from here. Check its spelling: names are case-sensitive.
    UnknownName = "unknown-name", "
        param drive = 1 nA
        population p = LIF[1] { I = drvie }";

    /// A population, connection or channel has no variable of this name. `neuro models NAME` prints a type of the
    /// library with its variables.
    UnknownVariable = "unknown-variable", "
        population p = LIF[1]
        record w of p";

    /// A value is given for a parameter that does not exist. `--set` can replace only a `param` at the top level of the
    /// model.
    UnknownParameter = "unknown-parameter", "
        param drive = 1 nA
        $ neuro check model.neuro --set driv=2nA";

    /// No population or connection of this name has been declared above this line.
    UnknownPopulation = "unknown-population", "
        population cells = LIF[1]
        record spikes of cell";

    /// Neither the model nor the library has a type or a shape of this name. `neuro models` lists the library.
    UnknownType = "unknown-type", "
        population p = Izhikevic[1]";

    /// There is no function of this name. Use a built-in one, or declare your own with `function`.
    UnknownFunction = "unknown-function", "
        param x = ln(2)";

    /// A word stands in the place of a unit, and is not a unit. To multiply a number by a parameter, write `*` between
    /// them.
    UnknownUnit = "unknown-unit", "
        param tau = 10 msec";

    /// The cells have no event of this name. An event is declared in the cell, as in `event burst when v > 0 mV`.
    UnknownEvent = "unknown-event", "
        population p = LIF[2]
        connect c: p -> p { on_pre on burst { v_post += 1 mV } }";

    /// This place takes one of a fixed set of words, such as a method or a flag, and the word given is not among them.
    UnknownOption = "unknown-option", "
        population p = LIF[1] { method rk45 }";

    /// A name is declared twice, or is already used for something else. Rename or remove one of the two.
    DuplicateName = "duplicate-name", "
        param tau = 10 ms
        param tau = 20 ms";

    /// Two lines say the same thing in different ways, and only one can hold. Remove one of them.
    ConflictingLines = "conflicting-lines", "
        population p = LIF[2]
        connect c: p -> p { probability 0.1; indegree 1 }";

    /// A flag in parentheses does not fit its line, or contradicts another flag.
    InvalidFlag = "invalid-flag", "
        population p = LIF[1] { x : 1 (event-driven) }";

    /// A value does not have the dimension that is needed, such as a current that is added to a voltage. Usually a unit
    /// is missing after a number, or a factor such as a time constant or a resistance is missing from an equation.
    UnitMismatch = "unit-mismatch", "
        neuron Cell { dv/dt = -65 mV - v : volt }
        population p = Cell[1]";

    /// A number of degrees Celsius is used where it could mean a temperature or a difference of temperatures. Write a
    /// difference in kelvin, as in `T + 5 K`.
    AmbiguousTemperature = "ambiguous-temperature", "
        param warm = 20 degC + 5 degC";

    /// A condition, which is true or false, is used as a number. `int(condition)` turns it into 1 or 0.
    ConditionAsNumber = "condition-as-number", "
        population p = LIF[2] { I = (i > 0) * 1 nA }";

    /// A number stands where a condition is needed. Compare it with something, as in `v > -50 mV`.
    NumberAsCondition = "number-as-condition", "
        population p = LIF[2] { threshold -50 mV }";

    /// A function, method or shape is given too many or too few arguments, or an argument that it does not take.
    WrongArguments = "wrong-arguments", "
        param x = clip(3, 0)";

    /// A value lies outside the range that makes sense, such as a negative delay or a probability above 1.
    InvalidValue = "invalid-value", "
        population p = LIF[2]
        connect c: p -> p { probability 10 }";

    /// An index or a slice reaches past the end of a list, a table or a population. Indices count from 0, and a slice
    /// does not include its upper end.
    IndexOutOfRange = "index-out-of-range", "
        population p = LIF[100]
        record v of p[50:101]";

    /// An expression is infinite or not a number before the run has begun. Look for a division by 0, or for the root or
    /// logarithm of a negative number.
    UndefinedValue = "undefined-value", "
        population p = LIF[1] { I = log(-1) * nA }";

    /// A value must be known before the run, but depends on time, on variables or on random numbers. A quantity that
    /// changes is a named expression, as in `I = ... : amp`, and not a `param`.
    NotConstant = "not-constant", "
        neuron Cell { param drive = sin(t / ms) }
        population p = Cell[1]";

    /// The model is larger than a limit of the language, or than the memory of the machine. The message gives the
    /// limit.
    LimitExceeded = "limit-exceeded", "
        repeat 1e5 { repeat 1e5 { run 1 ms } }";

    /// A value is defined in terms of itself, directly or through other names. The message lists the names in the
    /// circle.
    CircularDefinition = "circular-definition", "
        param a = b + 1
        param b = 2 * a";

    /// Files import each other. Move what they share into a file of its own, and import that from both.
    CircularImport = "circular-import", r#"
        import "other.neuro"
        == other.neuro
        import "model.neuro""#;

    /// The number of values does not fit. For example, a list stands where one value is needed, or two lists differ in
    /// length.
    SizeMismatch = "size-mismatch", "
        param rates = [5, 10] * Hz
        population p = Poisson[2] { rate = rates }";

    /// Something that is not a value, such as text in quotation marks, stands in an expression.
    InvalidExpression = "invalid-expression", r#"
        param tau = 2 * "10 ms""#;

    /// An assignment changes something that cannot be changed here, such as a parameter during a run. Declare a
    /// quantity that changes as a variable, as in `b : 1`, and give it an initial value.
    NotAssignable = "not-assignable", "
        population p = LIF[1] { param b = 1; reset { b += 1 } }";

    /// An expression reads something that exists, but is not available at this place or at this time. For example, an
    /// initial value cannot read a population that is declared further down.
    NotReadable = "not-readable", "
        population p = LIF[2] { v = q.v[i] }
        population q = LIF[2]";

    /// Something that this part of the model needs has not been given, such as the shape of a cable or an ion that a
    /// channel reads.
    MissingDefinition = "missing-definition", "
        population p = PassiveCable[1]";

    /// White noise `xi` is used in a way that has no meaning. It may stand only in a differential equation, as a factor
    /// of a term. Give each independent source a name of its own, such as `xi_a`.
    InvalidNoise = "invalid-noise", "
        neuron Cell { dv/dt = xi**2 : 1 }
        population p = Cell[1]";

    /// The chosen method of integration cannot handle these equations. For example, `exact` needs linear equations.
    /// Without a `method` line, a suitable method is chosen for you.
    UnsuitableMethod = "unsuitable-method", "
        neuron Cell { dv/dt = -v**2 / ms : 1; method exact }
        population p = Cell[1]";

    /// The name exists, but is another kind of thing than is needed here, such as a kernel in the place of a synapse
    /// type.
    WrongKind = "wrong-kind", "
        population p = LIF[1]
        connect c: p -> p using Alpha";

    /// Spikes are used or recorded, but the cells have no threshold.
    NeverSpikes = "never-spikes", "
        population p = VoltageClamp[2]
        connect c: p -> p { on_pre { v_post += 1 mV } }";

    /// A `record` line asks for something that a result cannot hold, such as one variable at two different intervals.
    InvalidRecord = "invalid-record", "
        population p = LIF[2]
        record v of p[0] every 1 ms
        record v of p[1] every 2 ms";

    /// A duration or a period is not a whole number of time steps. Change the duration, or `dt`.
    FractionalSteps = "fractional-steps", "
        dt 0.1 ms
        run 0.25 ms";

    /// `restore` names a state that no `store` line above it has stored.
    NothingStored = "nothing-stored", "
        store trained
        restore traind";

    /// A reaction has no variable, or names something that a reaction cannot change.
    InvalidReaction = "invalid-reaction", "
        neuron Flask { param C = 1; O : 1; C -> O : 1 / ms }
        population p = Flask[1]";

    /// The sections of a morphology do not form one tree. The first section is the root, and each other one names its
    /// parent with `on`.
    InvalidMorphology = "invalid-morphology", "
        morphology Two { body = sphere(20 um); trunk = cylinder(300 um, 2 um) }";

    /// The network cannot be built as it is described. This is found only when the cells and synapses are made, for
    /// example if a random delay turns out to be negative.
    InvalidNetwork = "invalid-network", "
        seed 1
        population p = LIF[10]
        connect c: p -> p { delay = randn() * ms; on_pre { v_post += 1 mV } }
        record v of p
        run 1 ms
        $ neuro run model.neuro";

    /// One cell has two listed spikes within one time step. Remove one of them, or use a smaller `dt`.
    RepeatedSpike = "repeated-spike", "
        population p = SpikeTimes[1] { times = [1.01, 1.02] * ms }";

    /// A file that the model names is missing or cannot be understood. The lines below the message give the cause, and
    /// the line of that file.
    UnusableInput = "unusable-input", r#"
        population p = SpikeTimes[2] from "spikes.csv"
        == spikes.csv
        time_ms,index
        2.O,1"#;

    /// A mean or a similar statistic is taken over no cells.
    EmptyReduction = "empty-reduction", "
        population p = LIF[4]
        population q = LIF[1] { x = mean(v of p[2:2]) : volt }";

    /// During the run a value became infinite or not a number (NaN). If an equation was being integrated, try a smaller
    /// `dt` or another method. Otherwise look for a division by 0, or for the root or logarithm of a negative number.
    NotFinite = "not-finite", "
        population p = LIF[1]
        every dt on p { I = sqrt(1 - t / ms) * nA }
        record v of p
        run 2 ms
        $ neuro run model.neuro";

    /// A variable changes so fast that even many substeps cannot follow it through one time step. Use a smaller `dt`. A
    /// variable that grows without bound, as in a spike, needs a threshold and a reset.
    Unstable = "unstable", "
        neuron Cell { dv/dt = (1000 - v**3) / 1e-9 ms : 1; v = 1 }
        population p = Cell[1]
        record v of p
        run 1 ms
        $ neuro run model.neuro";

    /// The input of a growth-transform cell is larger than its `dHdv_bound`, so the update rule no longer holds. Lower
    /// the stimulus or the conductances, or raise the bound.
    GradientOutOfBounds = "gradient-out-of-bounds", "
        seed 1
        cortex c { cells PV 20 }
        set c { I = 1 mA }
        record spikes of c
        run 1 ms
        $ neuro run model.neuro";

    /// A model, result or checkpoint file cannot be read or written, or a checkpoint belongs to another model.
    FileError = "file-error", "
        population p = LIF[1]
        record v of p
        run 1 ms
        $ neuro info model.h5";

    /// A command, or a call from Python or Rust, asks for something that cannot be done. An example is a figure of a
    /// variable that was not recorded.
    InvalidRequest = "invalid-request", "
        population p = LIF[1]
        record v of p
        run 1 ms
        $ neuro models Leaky";

    /// The machine lacks something that was asked for, such as an instruction set or threads, or another process of an
    /// MPI job has failed.
    MachineError = "machine-error", "
        population p = LIF[1]
        record v of p
        run 1 ms
        $ NEURO_SIMD=avx9 neuro run model.neuro";
}

warnings {
    /// A name could mean a parameter of the model or something of the cell or synapse. The message says which meaning
    /// is used. Rename one of the two to make the meaning plain.
    AmbiguousName = "ambiguous-name", "
        param tau = 5 ms
        population p = LIF[1] { t_ref = tau / 2 }
        population q = LIF[1] { tau = tau }
        record v of p
        run 1 ms";

    /// The time step is too long for how fast a variable changes, so the result is inaccurate. Use a smaller `dt`, and
    /// check that the result no longer changes when you halve it.
    StepTooLong = "step-too-long", "
        neuron Cell { dv/dt = -v / 0.04 ms : 1; method euler }
        population p = Cell[1]
        record v of p
        run 1 ms";

    /// An input file can be read, but perhaps not in the way that you mean. For example, it has no rows, or a column is
    /// not used.
    DoubtfulInput = "doubtful-input", r#"
        population p = SpikeTimes[2] from "spikes.csv"
        record spikes of p
        run 1 ms
        == spikes.csv
        time_ms,index"#;

    /// An initial value depends on `t`, but is computed only once, at the start. To make it follow time, write it as a
    /// named expression with its unit, as in `I = ... : amp`.
    ComputedOnce = "computed-once", "
        population p = LIF[1] { I = 1 nA * sin(t / ms) }
        record v of p
        run 1 ms";

    /// A line or a flag does nothing, which usually means that another line is missing.
    NoEffect = "no-effect", "
        population p = LIF[2]
        connect c: p -> p { probability 0.1 }
        record v of p
        run 1 ms";

    /// A cell has a reset or a refractory time but no threshold, so it never spikes.
    MissingThreshold = "missing-threshold", "
        neuron Cell { dv/dt = (2 - v) / 10 ms : 1; reset { v = 0 } }
        population p = Cell[1]
        record v of p
        run 1 ms";

    /// A cell has a threshold but neither a reset nor refractoriness, so it spikes in every step for as long as it is
    /// above the threshold.
    MissingReset = "missing-reset", "
        neuron Cell { dv/dt = (2 - v) / 10 ms : 1; threshold v > 1 }
        population p = Cell[1]
        record v of p
        run 1 ms";

    /// The condition of a `warn` line holds for some cell. The line is in your model or in a type of the library, and
    /// gives the text of the warning.
    WarnCondition = "warn-condition", r#"
        population p = LIF[1] { I = 9 nA; warn "the drive is too strong" where I > 5 nA }
        record v of p
        run 1 ms"#;

    /// The model has no `run` line, so no time passes. This is fine for a model that a program steps by itself.
    NoRun = "no-run", "
        population p = LIF[1]
        record v of p";

    /// The model has no `record` line, so its result is empty.
    NothingRecorded = "nothing-recorded", "
        population p = LIF[1]
        run 1 ms";

    /// A `record` or `every` line acts only on the runs below it, and there is none. Move the line up.
    AfterLastRun = "after-last-run", "
        population p = LIF[1]
        run 1 ms
        record v of p";

    /// A type is declared and never used. Its equations are checked only where it is used, so it may still hold
    /// mistakes.
    UnusedType = "unused-type", "
        neuron Cell { dv/dt = -v / 10 ms : volt }
        population p = LIF[1]
        record v of p
        run 1 ms";

    /// A parameter of the model is never read. If a type has a parameter of the same name, the type's own value is used
    /// until you pass yours on, as in `tau = tau`.
    UnusedParameter = "unused-parameter", "
        param tau = 5 ms
        population p = LIF[1]
        record v of p
        run 1 ms";

    /// A named expression of a synapse looks as if it were meant to act on a cell, but does not. To add it up over the
    /// synapses of each cell, give it the flag `summed`.
    MissingSummed = "missing-summed", "
        population p = LIF[2]
        connect gaps: p -> p { I_gap_post = 10 nS * (v_pre - v_post) : amp; w : 1 }
        record v of p
        run 1 ms";

    /// A membrane potential has no initial value, so it starts at 0 mV, far from rest.
    NoInitialPotential = "no-initial-potential", "
        neuron Cell { dv/dt = (-65 mV - v) / 10 ms : volt }
        population p = Cell[1]
        record v of p
        run 1 ms";

    /// A variable is stored as `single` or `integer`, which cannot hold changes as small as those that the model makes
    /// to it. Or, under `precision single`, a value is beyond the range of 32 bits. The flag `double` keeps a variable
    /// in 64 bits.
    LostPrecision = "lost-precision", "
        neuron Cell { dv/dt = -v / 100 s : 1 (single); v = 1 }
        population p = Cell[1]
        record v of p
        run 1 ms";

    /// A delay is shorter than half a time step, so it is rounded to 0.
    ZeroDelay = "zero-delay", "
        population p = LIF[2]
        connect c: p -> p { delay = 0.01 ms; on_pre { v_post += 1 mV } }
        record v of p
        run 1 ms";

    /// A slice or a condition selects no cell, compartment or synapse, so its line does nothing.
    EmptySelection = "empty-selection", "
        population p = LIF[4]
        set p[2:2] { I = 1 nA }
        record v of p
        run 1 ms";

    /// `start steady` cannot find the steady state of a variable, so the variable starts at 0. Give it an initial
    /// value.
    NoSteadyState = "no-steady-state", "
        neuron Cell { dv/dt = (1 - v**2) / ms : 1; start steady }
        population p = Cell[1]
        record v of p
        run 1 ms";

    /// A declaration has a name that the type from the library already uses, and so replaces it in the library's
    /// equations too. Choose another name. To change a parameter of the library on purpose, assign it without `param`.
    /// Likewise an `on_pre` block replaces the learning rule of a library's synapse, while `transmit` keeps it.
    ReplacedName = "replaced-name", "
        population p = HH[1] { param phi = pi / 2; I = sin(t / ms + phi) * nA : amp }
        record v of p
        run 1 ms";

    /// A threshold, a refractory condition or the condition of an event compares a value that is not a number (NaN).
    /// Such a comparison is false, so the cell does not spike. Look for 0 / 0, or for the root or logarithm of a
    /// negative number.
    UndefinedCondition = "undefined-condition", "
        population p = LIF[2] { x : 1; x = -i; threshold v > -50 mV + sqrt(x) * mV }
        record v of p
        run 1 ms
        $ neuro run model.neuro";

    /// The rate of a Poisson source, or another probability that `rand()` is compared with, is negative and acts as 0.
    /// If you mean to cut the rate off at 0, say so with `max(rate, 0)`.
    NegativeRate = "negative-rate", "
        population p = Poisson[1] { rate = -5 Hz }
        record spikes of p
        run 1 ms";

    /// Cells are coupled so strongly that a variable overshoots within one time step. The coupling is computed once per
    /// step, so no method can make up for this. Use a smaller `dt`. Strong gap junctions are solved implicitly, and get
    /// this warning only if that solution does not converge, or while derivatives are taken.
    UnstableCoupling = "unstable-coupling", "
        neuron Cell { dv/dt = I / ms : 1; I : 1; v = i }
        population p = Cell[2]
        connect shunt: p -> p { where i != j; I_post = 25 * (0.5 - v_post) : 1 (summed) }
        record v of p
        run 10 ms
        $ neuro run model.neuro";

    /// The result has a checkpoint from an earlier run, which this run will replace. Add `--resume` to go on from the
    /// checkpoint instead.
    CheckpointReplaced = "checkpoint-replaced", "
        population p = LIF[1]
        record v of p every 1 s
        run 100 s
        $ neuro run model.neuro --wall-time 0.001s
        $ neuro run model.neuro --wall-time 0.001s";

    /// A fit has an answer, but there is a reason to doubt it: a parameter is at a bound, the data do not determine a
    /// parameter, two parameters trade off, or the search did not come to an end.
    DoubtfulFit = "doubtful-fit", "
        param drive = 1 nA
        population p = LIF[1] { I = drive }
        record I of p
        run 0.2 ms
        == measured.csv
        time_ms,I_nA
        0,5
        0.1,5
        $ neuro fit model.neuro --vary drive=1nA:2nA --target p.I=measured.csv --generations 2 --population 4";

    /// The run that wrote this result failed or was stopped, so the result covers only a part of the time.
    IncompleteResult = "incomplete-result", "
        population p = LIF[1]
        every dt on p { I = sqrt(1 - t / ms) * nA }
        record v of p
        run 2 ms
        $ neuro run model.neuro
        $ neuro info model.h5";

    /// A model that is differentiated has spikes or events that act on its state, by a reset or through synapses. Its
    /// derivatives leave each spike on its step. They are exact for changes so small that no spike moves, and say nothing
    /// of the jumps where one does. To fit spike times, use a method without gradients.
    FixedSpikes = "fixed-spikes", "";

    /// The run that gave the derivatives has come apart from the plain run, so the derivatives belong to another trace.
    /// The two runs round differently, which a chaotic model amplifies: differentiate a shorter run. Or a parameter has a
    /// value such as 0 at which the plain run takes another method, as with a noise of strength 0: name the method.
    SensitiveRun = "sensitive-run", "";

    /// The results are right, but the run is slower than it could be. For example, the system does not allow generated
    /// machine code, or MPI has bound a process to fewer cores than it has threads.
    ReducedSpeed = "reduced-speed", "";
}
}
