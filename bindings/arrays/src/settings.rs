//! The options of a call, as plain fields.

use matmend::{Guarantee, Kernel, Method, Options};

use crate::Refusal;

/// The options of [`matmend::Options`], where 0 means the default as it does there; and two more.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "a field without a comment is the method of `matmend::Options` of that name")]
pub struct Settings {
    /// [`Guarantee::Certain`].
    pub certain: bool,
    /// [`Guarantee::Bounded`].
    pub max_faults: Option<u64>,
    pub confidence_bits: u32,
    /// Without one, each call draws its own from the operating system.
    pub seed: Option<[u8; 32]>,
    pub method: Method,
    pub kernel: Kernel,
    pub tolerance: f64,
    pub resolution: f64,
    pub roundings: u32,
    pub input_bits: u32,
    pub accumulator_bits: u32,
    pub flush_subnormals: bool,
    /// The most threads that a large check may use; 0 for as many as the process may run.
    pub threads: usize,
    /// The most faults that are listed. All are counted and mended.
    pub limit: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            certain: false,
            max_faults: None,
            confidence_bits: 0,
            seed: None,
            method: Method::Auto,
            kernel: Kernel::Auto,
            tolerance: 0.0,
            resolution: 0.0,
            roundings: 0,
            input_bits: 0,
            accumulator_bits: 0,
            flush_subnormals: false,
            threads: 0,
            limit: 10_000,
        }
    }
}

impl Settings {
    /// For one thread.
    pub(crate) fn options(&self) -> Result<Options<'static>, Refusal> {
        let guarantee = match (self.certain, self.max_faults) {
            (true, Some(_)) => return Err(Refusal::value("certain and max_faults are two guarantees; give one")),
            (true, None) => Guarantee::Certain,
            (false, Some(most)) => Guarantee::Bounded(most),
            (false, None) => Guarantee::Probable,
        };
        let options = Options::new()
            .guarantee(guarantee)
            .confidence_bits(self.confidence_bits)
            .method(self.method)
            .kernel(self.kernel)
            .tolerance(self.tolerance)
            .resolution(self.resolution)
            .roundings(self.roundings)
            .input_bits(self.input_bits)
            .accumulator_bits(self.accumulator_bits)
            .flush_subnormals(self.flush_subnormals);
        Ok(self.seed.map_or(options, |seed| options.seed(seed)))
    }

    /// Whether the check is Freivalds', which alone can use the probes of a prepared operand.
    pub(crate) const fn is_by_probes(&self) -> bool {
        !self.certain && self.max_faults.is_none() && matches!(self.method, Method::Auto | Method::Freivalds)
    }
}
