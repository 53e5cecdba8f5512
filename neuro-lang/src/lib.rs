//! The `.neuro` language.
