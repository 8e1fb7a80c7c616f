use super::Row;

/// A Markdown table with a line for each workload. `rows` must not be empty.
pub fn table(rows: &[Row]) -> String {
    let mut text = String::from("| workload | hand-written |");
    for (name, _) in &rows[0].ratios {
        text += &format!(" {name} |");
    }
    text += &format!("\n|---|{}\n", "--:|".repeat(rows[0].ratios.len() + 1));
    for row in rows {
        text += &format!("| {} | {:.0} MB/s |", row.workload, row.baseline_megabytes_per_second);
        for (_, ratio) in &row.ratios {
            text += &format!(" {ratio:.2} |");
        }
        text.push('\n');
    }
    text
}
