//! Files as their tools save them, through the real command.

mod field;
mod floats;
mod kinds;
mod widths;

use crate::sandbox::Sandbox;

impl Sandbox {
    /// The rows of numbers in a text output.
    fn read_table(&self, name: &str) -> Vec<Vec<f64>> {
        let row = |line: &str| line.split([',', ' ']).map(|cell| cell.parse().unwrap()).collect();
        self.read_text(name).lines().map(row).collect()
    }

    /// Writes floats with all their digits, a column for each channel.
    fn write_columns(&self, name: &str, channels: &[Vec<f64>]) {
        let row =
            |n| channels.iter().map(|channel| format!("{:?}", channel[n])).collect::<Vec<_>>().join(",");
        self.write(name, (0..channels[0].len()).map(|n| row(n) + "\n").collect::<String>());
    }

    /// Each column of the output must be within 1e-4 of its own peak.
    #[track_caller]
    fn assert_columns(&self, name: &str, wanted: &[impl AsRef<[f64]>]) {
        let rows = self.read_table(name);
        assert_eq!((rows.len(), rows[0].len()), (wanted[0].as_ref().len(), wanted.len()));
        for (n, wanted) in wanted.iter().map(AsRef::as_ref).enumerate() {
            let tolerance = 1e-4 * wanted.iter().fold(0.0, |peak, y| y.abs().max(peak));
            for (row, y) in rows.iter().zip(wanted) {
                assert!((row[n] - y).abs() <= tolerance, "channel {n} has {}, not {y}", row[n]);
            }
        }
    }
}
