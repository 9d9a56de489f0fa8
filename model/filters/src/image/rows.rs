//! An image of several rows, compiled for one kind of board.

use super::{CodeImage, Image, ImageError, Layout, check_widths, gain, set_on_last, stored};
use crate::block::{Capabilities, Output};
use crate::code::{IMAGE_END_BIT, LAYER_END_BIT, Word};

/// Code that gives several results from each window of samples, one for each row.
///
/// ```
/// use blmac_model::{Capabilities, Limits, RowImage};
///
/// let limits = Limits { lanes: 8, sample_bits: 16, max_taps: 255, max_layers: 24, code_words: 1024 };
/// // Multiplies I/Q pairs by 3 + 4i. Tap 0 meets Q, the newer of the two.
/// let layout = Capabilities::of_machine(limits).layout(2, 2)?;
/// let image = RowImage::compile(layout, [(0, &[-4, 3][..]), (0, &[3, 4])])?;
/// assert_eq!((image.rows(), image.pulses()), (2, 4));
/// # Ok::<(), blmac_model::ImageError>(())
/// ```
pub type RowImage = Image<OnBoard>;

/// What is known of a [`RowImage`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OnBoard {
    id: u32,
    layout: Layout,
    rows: usize,
    layers: u32,
    gain: u64,
}

impl RowImage {
    /// Compiles rows, each given as its first tap and the coefficients from there on. Tap 0 meets the
    /// window's newest sample. It fails if the layout's board cannot hold the image.
    pub fn compile<'a>(
        layout: Layout,
        rows: impl IntoIterator<Item = (usize, &'a [i32])>,
    ) -> Result<Self, ImageError> {
        let (mut coded, mut largest_gain) = (Vec::new(), 0);
        for (first_tap, coefficients) in rows {
            ImageError::check_fit("a row", first_tap.saturating_add(coefficients.len()), layout.taps)?;
            check_widths(coefficients)?;
            largest_gain = gain(coefficients).max(largest_gain);
            coded.push(layout.layers(first_tap, coefficients));
        }
        let rows = coded.len();
        let layers = coded.iter().map(Vec::len).max().ok_or(ImageError::Empty)?;

        // A board drops the same number of bits from every result, so all rows need the same layers.
        let mut words = Vec::new();
        for mut row in coded {
            row.resize(layers, vec![Word::EMPTY_LAYER.encode()]);
            words.extend(row.concat());
            let last = words.len() - 1;
            words[last] ^= 1 << LAYER_END_BIT | 1 << IMAGE_END_BIT;
        }
        set_on_last(&mut words, LAYER_END_BIT);
        let id = stored::checksum(&words);
        Self::of_words(words, OnBoard { id, layout, rows, layers: layers as u32, gain: largest_gain })
            .checked()
    }

    /// `image` as it is, within the board's [`Limits`](crate::Limits). With a stride, a board whose lanes
    /// share a line runs such an image on one lane at a time; [`compile`](Self::compile) uses them all.
    pub fn from_image(image: &CodeImage, stride: usize, board: Capabilities) -> Result<Self, ImageError> {
        ImageError::check_fit("a tap count", image.taps(), board.limits.max_taps as usize)?;
        ImageError::check_fit("a decimation", stride, board.limits.max_taps as usize)?;
        if stride == 0 {
            return Err(ImageError::Empty);
        }
        let (layout, words) = (Layout::in_order(board, image.taps(), stride), image.words.clone());
        Self::of_words(
            words,
            OnBoard { id: image.id(), layout, rows: 1, layers: image.layers(), gain: image.gain() },
        )
        .checked()
    }

    fn checked(self) -> Result<Self, ImageError> {
        let board = self.target.layout.board;
        ImageError::check_fit("a row count", self.target.rows, board.max_rows(1))?;
        ImageError::check_fit(
            "a layer count",
            self.target.layers as usize,
            board.limits.max_layers as usize,
        )?;
        ImageError::check_fit("a code word count", self.words.len(), board.limits.code_words as usize)?;
        Ok(self)
    }

    /// Names the image in a board's status.
    pub fn id(&self) -> u32 {
        self.target.id
    }

    /// The kind of board that it was compiled for.
    pub fn board(&self) -> Capabilities {
        self.target.layout.board
    }

    /// How its window lies in that board's delay line.
    pub fn layout(&self) -> Layout {
        self.target.layout
    }

    /// The samples in a window.
    pub fn taps(&self) -> usize {
        self.target.layout.taps
    }

    /// The samples from one window to the next.
    pub fn stride(&self) -> usize {
        self.target.layout.stride
    }

    /// The results from each window.
    pub fn rows(&self) -> usize {
        self.target.rows
    }

    /// The layers of every row, empty ones included.
    pub fn layers(&self) -> u32 {
        self.target.layers
    }

    /// The largest sum of a row's magnitudes, which bounds a result by `gain * |sample|`.
    pub fn gain(&self) -> u64 {
        self.target.gain
    }

    /// The bytes that each result takes on the wire.
    pub fn result_bytes(&self, sample_bits: u32, output: Output) -> usize {
        output.result_bytes(self.target.gain, sample_bits)
    }

    /// [`Capabilities::batch_cycles`] for this image.
    pub fn batch_cycles(&self, sample_bits: u32) -> usize {
        self.board().batch_cycles(self.words.len(), self.target.rows, self.stride(), sample_bits)
    }
}
