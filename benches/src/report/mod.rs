//! The results of the comparison, as a table and as a chart.

mod chart;
mod table;

pub use chart::chart;
pub use table::table;

/// The results on one workload. Every row names the same contestants in the same order.
pub struct Row {
    pub workload: String,
    pub baseline_megabytes_per_second: f64,
    /// Each contestant's name, and its time over the hand-written parser's.
    pub ratios: Vec<(&'static str, f64)>,
}
