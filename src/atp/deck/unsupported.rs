//! What ATP can do and the built-in solver cannot. Every refusal, and the manual's list, comes from this table.

use std::fmt;

macro_rules! features {
    ($($part:literal { $($feature:ident => $name:literal,)* })*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Unsupported {
            $($($feature,)*)*
        }

        impl Unsupported {
            /// By the part of a deck that they belong to.
            #[cfg(test)]
            const ALL: &[(&str, &[Self])] = &[$(($part, &[$(Self::$feature),*])),*];

            fn name(self) -> &'static str {
                match self {
                    $($(Self::$feature => $name,)*)*
                }
            }
        }
    };
}

features! {
    "The case" {
        SupportingRoutine => "supporting routines other than LINE CONSTANTS, JMARTI SETUP and DATA BASE MODULE",
        Statistics => "STATISTICS and SYSTEMATIC studies",
        LateStart => "a starting time after zero",
        PhasorFrequencies => "a phasor solution alone, with sources of several frequencies",
        Request => "unknown request cards",
        DollarCard => "unknown $ cards",
        DenseNetwork => "very densely connected networks",
    }
    "Line routines" {
        LineRequest => "CHANGE, SPECIAL DOUBLE CIRCUIT TRANSPOSED and unknown requests",
        LineOutput => "tables for other fitters, and a transformation that is given or changes with frequency",
        MagneticConductor => "a permeability on a conductor card of type 4",
    }
    "Branches" {
        SemlyenLine => "Semlyen lines",
        LineModel => "Noda and weighting-function lines",
        DoubleCircuit => "the transposed double circuit with three modes",
        CascadedPi => "CASCADED PI and CASCADE LINE",
        SpecialBranch => "KIZILCAY, BYPASS and CORONA branches",
        ControlledLinearBranch => "TACS CONTROL of a linear branch",
        EmptyCoupledBranch => "a coupled branch with no R and no L",
        ThreePhaseTransformer => "TRANSFORMER THREE PHASE",
        WideTransformer => "a TRANSFORMER under $VINTAGE, 1",
        Hysteresis => "the type-96 hysteretic inductor",
        NonlinearForm => "type 91 other than 3333. and TACS, and type 92 other than 4444. and 5555.",
        ComponentForm => "type 94 other than THEV and NORT",
        BranchType => "unknown types of branch",
    }
    "Switches" {
        SwitchKeyword => "switch keywords other than MEASURING, CLOSED and SAME",
        SwitchType => "unknown types of switch",
    }
    "Sources" {
        Machine => "rotating machines",
        PhasorSource => "a source for the phasor solution alone",
        SurgeFitting => "in-line fitting of a surge",
        SurgeForm => "unknown forms of the type-15 source",
        SourceType => "unknown types of source",
    }
    "Start and outputs" {
        SinusoidalStart => "a sinusoidal initial voltage",
        InitialState => "an initial condition other than on a series RLC branch (3) or a nonlinear inductor (4)",
        PhasorOutput => "outputs other than voltages and currents in a phasor solution or frequency scan",
        OutputRequest => "unknown output requests",
    }
    "TACS" {
        TacsMode => "TACS other than TACS HYBRID",
        TacsDevice => "TACS devices other than 50 to 66",
        TacsRandom => "random numbers in TACS",
        TacsLoop => "a loop of more than 100 function blocks",
        TacsCard => "unknown types of TACS card",
    }
    "MODELS" {
        Foreign => "FOREIGN models and functions, which are compiled user code",
        Statement => "the statements SEQUENCE, DIFFEQ, CDIFFEQ, DEPOSIT, DO and REDO",
        FileOutput => "WRITE1 and WRITE2, which write files of their own",
        Directive => "INTERPOLATION directives, and ITERATE in a USE",
        CombinedStatement => "statements in a COMBINE group other than assignments and transfer functions",
        CombinedLimit => "DMIN and DMAX on an integral in a COMBINE group",
        LargeGroup => "a COMBINE group that feeds more than 30 variables back",
        InstanceArray => "arrays of model instances",
        RepeatedUse => "a second USE of one instance, or a USE in a loop",
        Substeps => "a TIMESTEP MAX below the step of the model's user",
        ChangingSize => "a size, a range or a step that changes with time",
        ChangingIndex => "the past of an element whose index changes with time",
        ConditionalDelay => "a delay in a model that is used under a condition",
        InterpolationDegree => "interpolation above degree 2 in a delay, or other than linear in BACKTIME",
        LongIf => "an IF with more than 200 branches",
        InputKind => "unknown kinds of MODELS input",
        Function => "unknown MODELS functions",
    }
    "TACS and MODELS" {
        LongDelay => "a delay of more than four million steps",
        LargeProgram => "controls that expand to more than two million values and operations",
    }
}

/// A feature, with what the deck has of it.
pub struct Refusal {
    feature: Unsupported,
    instance: Option<String>,
}

impl Unsupported {
    pub fn such_as(self, instance: impl fmt::Display) -> Refusal {
        Refusal { feature: self, instance: Some(instance.to_string()) }
    }
}

impl From<Unsupported> for Refusal {
    fn from(feature: Unsupported) -> Self {
        Self { feature, instance: None }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.feature.name())?;
        match &self.instance {
            Some(instance) => write!(formatter, " ({instance})"),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_what_is_refused() {
        let mut table = String::from("| Part | Refused |\n|---|---|\n");
        for (part, features) in Unsupported::ALL {
            let names: Vec<&str> = features.iter().map(|feature| feature.name()).collect();
            // A bare dollar sign starts a formula in some Markdown.
            table += &format!("| {part} | {} |\n", names.join("; ").replace('$', "\\$"));
        }
        let manual = include_str!("../../../docs/reference/solver.md").replace('\r', "");
        assert!(
            manual.contains(&format!("\n\n{table}\n")),
            "docs/reference/solver.md needs this table:\n\n{table}"
        );
    }
}
