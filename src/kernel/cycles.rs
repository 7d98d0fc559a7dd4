//! Every figure that the cost models rest on: what each instruction set does in a cycle, and what each step takes.
//!
//! They only choose among methods that are all right, so only their ratios matter, and only roughly. A model stands
//! beside the code that it describes, and counts how often that takes each step.

use super::cpu::{Cpu, Unit};

/// What an instruction set does in a cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rates {
    /// Bytes of a matrix that one limb of a probe is applied to.
    pub(crate) probe: f32,
    /// Products of 8-bit digits.
    pub(crate) narrow: f32,
    /// Products of 32-bit digits.
    pub(crate) wide: f32,
    /// Products of doubles, each with its addition.
    pub(crate) float: f32,
    /// Bytes added lane by lane.
    pub(crate) add: f32,
    /// Terms of a [`Leaf`](super::Leaf): modulo 2^32, 2^64, a number of up to 31 bits, and one of up to 63.
    pub(crate) leaves: [f32; 4],
}

impl Cpu {
    pub(crate) const fn rates(self) -> Rates {
        match self.0 {
            Unit::Portable => {
                Rates { probe: 2.5, narrow: 1.8, wide: 0.5, float: 2.5, add: 4.0, leaves: [0.9, 0.9, 0.6, 0.5] }
            }
            #[cfg(target_arch = "x86_64")]
            Unit::Avx2(_) => {
                Rates { probe: 20.0, narrow: 24.0, wide: 2.9, float: 7.0, add: 27.0, leaves: [12.0, 2.2, 4.0, 1.25] }
            }
            #[cfg(target_arch = "x86_64")]
            Unit::Avx512(_) => {
                Rates { probe: 36.0, narrow: 50.0, wide: 6.0, float: 14.0, add: 36.0, leaves: [22.0, 9.0, 8.4, 2.4] }
            }
            #[cfg(target_arch = "x86_64")]
            Unit::Vnni(_) => {
                Rates { probe: 42.0, narrow: 110.0, wide: 6.0, float: 14.0, add: 36.0, leaves: [22.0, 9.0, 8.4, 2.4] }
            }
            #[cfg(target_arch = "x86_64")]
            Unit::VnniIfma(_) => {
                Rates { probe: 50.0, narrow: 110.0, wide: 6.7, float: 14.0, add: 36.0, leaves: [22.0, 9.0, 11.5, 3.1] }
            }
            // Counted from the loops, for a core with two vector ports of which one multiplies; not measured.
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Unit::Neon(_) => {
                Rates { probe: 3.8, narrow: 5.3, wide: 1.2, float: 3.6, add: 13.0, leaves: [4.0, 1.0, 1.4, 0.4] }
            }
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Unit::NeonDot(_) => {
                Rates { probe: 5.0, narrow: 28.0, wide: 1.2, float: 3.6, add: 13.0, leaves: [4.0, 1.0, 1.4, 0.4] }
            }
            #[cfg(all(target_arch = "arm", feature = "arm-dsp"))]
            Unit::ArmDsp => Self(Unit::Portable).rates(),
        }
    }
}

macro_rules! table {
    ($($step:ident = $cycles:literal, $what:literal;)*) => {$(
        #[doc = $what]
        pub(crate) const $step: f32 = $cycles;
    )*};
}

// In cycles on any instruction set, unless a row names another unit.
table! {
    // Probes of integers.
    LEAST_PROBING = 1500.0, "No probe pays for itself against a recomputation of fewer.";
    LEAST_PROBING_LINE = 10.0, "More, for each row of A, of B and of the transpose of B.";
    PLANNING = 50000.0, "Choosing a method is nothing beside a product of more.";
    PRIMALITY = 45.0, "Testing a modulus for primality, for each bit.";
    PRIMALITY_WIDE = 90.0, "Testing one of more than 32 bits, for each bit.";
    PROBING = 400.0, "Starting a test.";
    DRAW = 8.0, "Drawing an entry of a probe.";
    FLAG_ROW = 4.0, "Keeping track of a row in a search.";
    LIST_ROW = 1.0, "Passing over a row to list the suspects.";
    PASS_LANE = 250.0, "Starting a pass, for each lane.";
    PASS_STAGE = 1.5, "Copying an entry that is not in a run.";
    FOLD_LANE = 6.0, "Reducing the sum of a row, for each lane.";
    FOLD_SHORT_LANE = 1.0, "Reducing it in vectors, for a modulus of up to 32 bits.";
    FOLD_DIGIT = 3.0, "Folding the sum of a limb and a digit into it.";
    CUT_LIMB = 0.3, "Cutting a limb off an entry of a probe.";
    SWEEP_LIMB = 2.5, "Setting a limb up for a sweep across contiguous columns.";
    CROWD_PRODUCTS = 0.6, "The wide products for an entry and a lane of a crowd.";
    CROWD_ENTRY = 0.5, "Reading an entry for a crowd.";
    CROWD_LINE = 5.0, "A row or a column, for each lane of a crowd.";
    SPARSE_LINE = 20.0, "A row or a column of a sparse matrix, for each lane.";
    SPARSE_GATHER = 2.2, "One of its entries, for each lane, if it is stored by rows.";
    SPARSE_SCATTER = 4.0, "One of its entries, for each lane, if it is stored by columns.";
    BUNDLE_GATHER = 2.0, "One of its entries in a bundle, if it is stored by rows; the arithmetic comes on top.";
    BUNDLE_SCATTER = 2.5, "One of its entries in a bundle, if it is stored by columns; the arithmetic comes on top.";
    SKETCH_PAIR = 700.0, "A pair of buckets of a sketch, in bytes added.";
    SKETCH_REDUCING = 1.3, "Adding residues, in times the adding of lanes that wrap.";
    SKETCH_RESIDUE = 200.0, "Reducing a block's sum for a pair of buckets, in bytes added for each byte of a lane.";
    SKETCH_ROW = 40.0, "Placing a row in its buckets.";

    // Recomputing integers.
    ENTRY = 70.0, "An entry by itself.";
    TERM = 3.0, "Each of its terms.";
    FAR_TERM = 8.0, "More, for each factor whose terms share no cache line.";
    BLOCKS = 700.0, "The least product by blocks.";
    SPARSE_LOOKUP = 4.0, "A stored entry of the two lines of a single entry.";
    SPARSE_INDEX = 8.0, "A stored entry of a factor that must be indexed for those lines.";
    SPARSE_PACK = 12.0, "Packing an entry or a line of a sparse B.";
    SPARSE_COMPARE = 20.0, "Comparing a stored entry of C or D.";
    PACK_ALONG = 1.0, "Packing a cell from a contiguous row.";
    PACK_ACROSS = 0.4, "Packing a cell from contiguous columns.";
    PACK_PICK = 3.0, "Packing an entry that is picked.";
    TILE_ENDS = 4.0, "Loading and storing the sums of a tile, in steps of its loop.";
    BLOCK_COLUMN = 20.0, "The offsets of a column of a block.";
    LEAF_ENDS = 10.0, "Adding an entry to a leaf of C, in the time of its terms.";
    LEAF_REDUCING = 16.0, "Reducing it too, modulo a number of up to 31 bits, in the time of its terms.";
    LEAF_LONG_ENDS = 12.0, "Reducing and adding it modulo a larger number.";
    LEAF_ROW = 60.0, "Starting a row of a leaf.";
    LEAF_STRIP = 6.0, "Widening an entry of a leaf of A, in the time of terms.";
    QUARTER_BYTE = 0.04, "Moving a byte of a sum of Strassen's quarters through the caches.";
    FAR_QUARTER_BYTE = 0.15, "Moving it through memory.";
    LOAD_ROW = 100.0, "Starting to load a row into leaves.";
    LOAD_ALONG = 0.8, "Loading an entry from a contiguous row.";
    LOAD_ACROSS = 1.5, "Loading one from contiguous columns.";
    LOAD_SPARSE = 1.2, "Loading one of a sparse row, zero or not, or taking one of C.";
    LARGE_COMPARISON = 4000000.0, "A product that is compared as it is made, and takes more, leaves the caches.";
    COMPARE_VECTOR = 3.0, "Staging or comparing a vector of a product that is compared as it is made.";
    COMPARE_PICK = 1.5, "An entry of such a product that is not in a run.";
    COMPARE_ROW = 50.0, "Starting to compare a row.";
    COMPARE_WORD = 0.8, "Comparing an entry in 64 bits.";
    COMPARE_WORD_PLANE = 0.2, "Each plane of such an entry.";
    COMPARE_WIDE = 15.0, "Comparing an entry in 256 bits.";
    COMPARE_WIDE_PLANE = 4.0, "Each plane of such an entry.";
    COMPARE_ADDEND = 0.4, "Adding an entry of D.";
    TERM_OF_TRUTHS = 0.03, "A term of Gustavson's product, Boolean.";
    TERM_OF_WORDS = 0.25, "A term of Gustavson's product, in words.";
    TERM_OF_RESIDUES = 7.0, "A term of Gustavson's product, in residues.";
    TERM_OF_INTEGERS = 20.0, "A term of Gustavson's product, in 256 bits.";
    SCATTERED_TERM = 2.0, "More, if its column must be looked up.";

    // Finite fields and polynomials.
    LOOP = 40.0, "Starting a loop over a vector.";
    HORNER_STEP = 8.0, "Starting a step of Horner's rule.";
    HALF_WORD_PRODUCTS = 4.0, "The wide products that one of 32-bit residues takes.";
    HALF_WORD_PRODUCT = 5.0, "Such a product without vectors.";
    WORD_PRODUCT = 6.0, "A product of larger residues.";
    BINARY_PRODUCT = 10.0, "A product in GF(2^d).";
    BINARY_DIGIT = 3.0, "Each of its digits.";
    FIELD_DIGIT = 30.0, "A digit of a product in another GF(p^d).";
    FIELD_DIGIT_PAIR = 1.5, "A pair of its digits.";
    STAGE_PRODUCTS = 0.75, "The wide products for a word in a stage of a transform.";
    SPREAD_DIGIT = 40.0, "Bringing a digit into a spectrum and back.";
    TRANSFORMS = 400.0, "Starting the transforms for one prime.";
    ROOT_TEST = 2.0, "Looking at a value for a root.";
    TERM_PRODUCTS = 800.0, "The products that interpolating one term takes.";
    SPARSE_TERM_FOUND = 500.0, "What that takes besides.";
    INVERSION = 300.0, "Inverting an element.";
    SHARED_TERM = 3000.0, "At most, a term of a row that is interpolated among many.";
    SHARED_PRODUCTS = 20000.0, "At most, the products that it takes besides.";
    ELEMENT_DIGIT = 2.0, "Moving a digit between an element and its lane.";
    ELEMENT_PROBE = 500.0, "Starting a probe of elements.";
    CHIRP_LINE = 100.0, "Starting to evaluate a line.";
    CHIRP_ENTRY = 4.0, "Reading an entry for that, or storing a digit.";
    SPARSE_SPREAD = 8.0, "Putting a stored entry of a sparse matrix into a dense line.";
    SPARSE_ZEROS = 0.05, "Clearing a byte of such a line.";
    READ_ENTRY = 0.1, "Reading an entry, however few the probes.";
    EXTENSION = 3000.0, "Finding an extension field, for each degree.";
    FACTORING_STEP = 100.0, "A step of factoring a modulus.";
    LEAST_PROOF = 8000.0, "No proof for bounded faults pays against a recomputation of fewer.";

    // Floats.
    SCREEN = 4500.0, "Starting to screen a block.";
    SCREEN_ROW = 45.0, "Judging the sums of a row.";
    SCREEN_COLUMN = 45.0, "Drawing and weighing the probes of a column.";
    SCREEN_ADDEND = 40.0, "More, for each row and column of an addend.";
    FLOAT_PASS = 500.0, "Starting a pass.";
    FLOAT_PASS_ROW = 25.0, "Adding up the lanes of a row.";
    FLOAT_PASS_COLUMN = 5.0, "Laying out the vectors of a column.";
    FLOAT_STAGE = 0.6, "Copying an entry of a run.";
    FLOAT_STAGE_PICK = 3.0, "Copying an entry that is picked.";
    FLOAT_ENTRY = 250.0, "Recomputing an entry by itself.";
    FLOAT_TERM = 1.0, "Reading a term of it from a run.";
    FLOAT_NEAR_TERM = 2.5, "Reading one at a short stride.";
    FLOAT_FAR_TERM = 12.0, "Reading one at a long stride.";
    DIRECT_TILE = 50.0, "Comparing a tile of eight vectors with C, or adding one of D.";
    DIRECT_COPY = 2.0, "Copying a vector of a row for that.";
    DIRECT_TRANSPOSE = 4.0, "Copying one of a column.";
    DIRECT_PICK = 3.0, "Copying a number that is picked.";
    FLOAT_BLOCKS = 800.0, "The least product by blocks.";
    FLOAT_PACK = 1.2, "Packing an entry of a run.";
    FLOAT_PACK_PICK = 4.0, "Packing an entry that is picked.";
    FLOAT_PACK_TERM = 20.0, "Starting to pack a term.";
    FLOAT_TILE_ENDS = 6.0, "Loading and storing the sums of a tile, in steps of its loop.";
    FLOAT_COMPARE_ROW = 120.0, "Starting to compare a row.";
    FLOAT_COMPARE = 2.0, "Comparing an entry of a run.";
    FLOAT_COMPARE_PICK = 6.0, "Comparing an entry that is picked.";
}
