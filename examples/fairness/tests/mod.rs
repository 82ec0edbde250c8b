//! Tests of the report's own arithmetic, input and output. None of them judges speed.

mod command;
mod experiments;
mod report;
mod statistics;
