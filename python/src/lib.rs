//! `sls._native`: simulation, which is the one job that runs inside the interpreter. It links no MLIR, and leaves the
//! allocator and the signals alone.

use pyo3::{
    exceptions::{PyMemoryError, PyValueError},
    prelude::*,
};
use sls_network::Signal;

/// The rows that one word holds.
const LANES: usize = 64;

/// About as many operands are read between two looks for Ctrl-C. Each look may wait for the GIL.
const STRIDE: usize = 1 << 23;

/// Majority gates. Node 0 is false, the inputs follow, and then the gates. A signal is twice its node, and one more if
/// it is inverted.
#[pyclass(frozen, module = "sls._native")]
struct Network(sls_network::Network);

#[pymethods]
impl Network {
    #[new]
    fn new(inputs: u32, gates: Vec<Vec<usize>>, outputs: Vec<usize>) -> PyResult<Self> {
        let mut network = sls_network::Network::new();
        let mut nodes = vec![Signal::FALSE];
        nodes.extend((0..inputs).map(|_| network.input()));
        let signals = |nodes: &[Signal], codes: &[usize]| {
            let signal = |&code: &usize| Some(*nodes.get(code / 2)? ^ (code % 2 == 1));
            let signals: Option<Vec<_>> = codes.iter().map(signal).collect();
            signals.ok_or_else(|| PyValueError::new_err("a signal is read before its gate"))
        };
        for operands in gates {
            if operands.len() % 2 == 0 {
                return Err(PyValueError::new_err("a majority has an odd number of inputs"));
            }
            nodes.push(network.maj(&signals(&nodes, &operands)?));
        }
        Ok(Self(network.with_outputs(signals(&nodes, &outputs)?)))
    }

    /// The outputs for some rows of inputs. Both have a byte for each bit, row after row.
    fn simulate(&self, py: Python, bits: &[u8], rows: usize) -> PyResult<Vec<u8>> {
        let (inputs, outputs) = (self.0.input_count(), self.0.outputs().len());
        if rows.checked_mul(inputs) != Some(bits.len()) {
            return Err(PyValueError::new_err("each row needs a byte for each input"));
        }
        let work = self.0.wire_count() + LANES * (inputs + outputs) + 1;
        let batch = LANES * STRIDE.div_ceil(work);
        let mut results = Vec::new();
        results
            .try_reserve_exact(rows.saturating_mul(outputs))
            .map_err(|_| PyMemoryError::new_err("the outputs do not fit in memory"))?;
        for start in (0..rows).step_by(batch) {
            py.detach(|| {
                for row in (start..rows.min(start + batch)).step_by(LANES) {
                    self.simulate_word(&bits[row * inputs..], LANES.min(rows - row), &mut results);
                }
            });
            py.check_signals()?;
        }
        Ok(results)
    }
}

impl Network {
    /// Appends the outputs for the first `rows` rows, of which there are at most [`LANES`].
    fn simulate_word(&self, bits: &[u8], rows: usize, results: &mut Vec<u8>) {
        let mut words = vec![0; self.0.input_count()];
        for lane in 0..rows {
            let row = &bits[lane * words.len()..];
            words.iter_mut().zip(row).for_each(|(word, &bit)| *word |= u64::from(bit != 0) << lane);
        }
        let simulation = self.0.simulate(&words);
        let words = Vec::from_iter(self.0.outputs().iter().map(|&output| simulation.value(output)));
        for lane in 0..rows {
            results.extend(words.iter().map(|word| u8::from(word >> lane & 1 == 1)));
        }
    }
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::Network;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
