//! Filters that are made of filters: channels, paths and stages.

use super::{FilterKind, FilterSpec, Place};

impl FilterSpec {
    /// Four channels' filters as the paths of a true-stereo response. They must be in the usual order: left to
    /// left, left to right, right to left, right to right.
    pub fn true_stereo(&self) -> Option<Self> {
        let [ll, lr, rl, rr] = <[Self; 4]>::try_from(self.channels.clone()).ok()?.map(Some);
        Some(Self { channels: Vec::new(), paths: vec![vec![ll, rl], vec![lr, rr]], ..self.clone() })
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = &Self> {
        self.channels.iter().chain(self.paths.iter().flatten().flatten()).chain(&self.stages)
    }

    pub(crate) fn children_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        self.channels.iter_mut().chain(self.paths.iter_mut().flatten().flatten()).chain(&mut self.stages)
    }

    /// `child` with the settings that were made beside it. Stages share only `bits`.
    pub(super) fn inherited_by(&self, child: &Self) -> Self {
        let child = Self { bits: self.bits.or(child.bits), ..child.clone() };
        if self.kind() == FilterKind::Chain {
            return child;
        }
        Self {
            shift: self.shift.or(child.shift),
            decimate: self.decimate.or(child.decimate),
            interpolate: self.interpolate.or(child.interpolate),
            sample_rate: self.sample_rate.or(child.sample_rate),
            ..child
        }
    }

    /// The filters that it is made of, with the settings that they inherit. A chain within a chain gives its stages.
    pub(crate) fn parts(&self) -> Vec<(Place, Self)> {
        let parts = self.children().map(|child| self.inherited_by(child));
        match self.kind() {
            FilterKind::Chain => (0..).map(Place::Stage).zip(parts.flat_map(Self::into_stages)).collect(),
            FilterKind::Paths => {
                let places = self.paths.iter().enumerate().flat_map(|(output, row)| {
                    (0..row.len())
                        .filter(|&input| row[input].is_some())
                        .map(move |input| Place::Path { output, input })
                });
                places.zip(parts).collect()
            }
            _ => (0..).map(Place::Channel).zip(parts).collect(),
        }
    }

    fn into_stages(self) -> Vec<Self> {
        if self.kind() != FilterKind::Chain {
            return vec![self];
        }
        let mut stages: Vec<Self> = self.parts().into_iter().map(|(_, stage)| stage).collect();
        let tap_rate = self.sample_rate.map(|rate| rate * f64::from(stages[0].rate_change().0));
        stages[0].sample_rate = stages[0].sample_rate.or(tap_rate);
        stages
    }

    /// Replaces the factors that are given. A chain that has no such factor yet interpolates in its first stage, and
    /// decimates in its last. In any other, `check` refuses a factor that its stages do not multiply to.
    pub(crate) fn change_rate(&mut self, mut interpolate: Option<u32>, mut decimate: Option<u32>) {
        let (up, down) = self.rate_change();
        if let Some(first) = self.stages.first_mut().filter(|_| up == 1) {
            first.change_rate(interpolate.take(), None);
        }
        if let Some(last) = self.stages.last_mut().filter(|_| down == 1) {
            last.change_rate(None, decimate.take());
        }
        self.interpolate = interpolate.or(self.interpolate);
        self.decimate = decimate.or(self.decimate);
    }

    /// The factors that it interpolates and decimates by.
    pub(crate) fn rate_change(&self) -> (u32, u32) {
        let factors = self.children().map(Self::rate_change);
        if self.kind() == FilterKind::Chain {
            return factors
                .fold((1, 1), |(up, down), own| (up.saturating_mul(own.0), down.saturating_mul(own.1)));
        }
        let (up, down) = { factors }.next().unwrap_or((1, 1));
        (self.interpolate.unwrap_or(up), self.decimate.unwrap_or(down))
    }

    /// The input's rate times the interpolation, if any part says.
    pub(crate) fn tap_rate(&self) -> Option<f64> {
        if self.kind() != FilterKind::Chain {
            return self.sample_rate.or_else(|| self.children().find_map(Self::tap_rate));
        }
        let (mut up, mut down) = (1.0, 1.0);
        let input_rate = |stage: &Self| {
            let own = stage.rate_change();
            up *= f64::from(own.0);
            let rate = stage.tap_rate().map(|rate| rate * down / up);
            down *= f64::from(own.1);
            rate
        };
        Some(
            self.sample_rate.or_else(|| self.stages.iter().find_map(input_rate))?
                * f64::from(self.rate_change().0),
        )
    }
}
