//! `epoch`: features → features. `means: { type: epoch, input: apen, length: 730 samples }`

use ictal_engine::{
    BadParameter, Block, Built, Features, Gives, Kind, Node, NodeType, Parameter, Result, Setup,
    Span, Stream,
};

pub fn declare() -> NodeType {
    let help = "Averages features over epochs of consecutive windows.\n\n\
        An epoch takes as many windows as fit into `length`, and the next one begins with the next \
        window: 730 samples hold 17 windows of 250 at a step of 30. Undefined values are left out \
        of a mean. Only whole epochs are given, and none spans a gap.";
    let length = "From the start of an epoch's first window to the end of its last, at most.";
    NodeType::new("epoch", help, &[Kind::Features], Gives::Kind(Kind::Features), build)
        .parameter(Parameter::span("length", length).above(0.0).required())
}

struct Epoch {
    windows: usize,
    /// Of the unfinished epoch: its start, its windows so far, and each column's sum and count.
    start: f64,
    seen: usize,
    sums: Vec<(f64, f64)>,
}

fn build(setup: &Setup<'_>) -> Result<Built> {
    let input = setup.features()?;
    let (Some(samples), Some(step)) = (input.length, input.step) else {
        let why = "epochs are made of sliding windows; give the `window` node a fixed `length`";
        return Err(BadParameter::new("input", why).into());
    };
    let window = samples as f64 / input.rate;
    // A window that fits but for rounding does fit.
    let steps = (setup.get::<Span>("length")?.seconds(input.rate) - window) / step + 1e-6;
    if steps < 0.0 {
        let why = format!("an epoch must hold a window, which is {samples} samples; lengthen it");
        return Err(BadParameter::new("length", why).into());
    }
    let windows = (steps as usize).saturating_add(1);
    let gives = Stream {
        columns: crate::features::rowwise::passed_on(&input.columns, setup.name),
        step: Some(step * windows as f64),
        length: Some((samples as f64 + steps.floor() * step * input.rate).round() as usize),
        ..input.clone()
    };

    Built::new(
        Epoch { windows, start: 0.0, seen: 0, sums: vec![(0.0, 0.0); input.columns.len()] },
        gives,
    )
}

impl Node for Epoch {
    fn process(&mut self, block: &Block, out: &mut Vec<Block>) -> Result<()> {
        let Block::Features(rows) = block else { return Ok(()) };
        let (mut starts, mut ends, mut means) = (Vec::new(), Vec::new(), Vec::new());
        for (start, end, row) in rows.rows() {
            if self.seen == 0 {
                self.start = start;
                self.sums.fill((0.0, 0.0));
            }
            for (sum, value) in self.sums.iter_mut().zip(row).filter(|(_, value)| !value.is_nan()) {
                *sum = (sum.0 + value, sum.1 + 1.0);
            }
            self.seen = (self.seen + 1) % self.windows;
            if self.seen == 0 {
                starts.push(self.start);
                ends.push(end);
                means.extend(self.sums.iter().map(|(sum, count)| sum / count));
            }
        }
        if !ends.is_empty() {
            let (starts, ends, values) = (starts.into(), ends.into(), means.into());
            out.push(Block::Features(Features { starts, ends, values }));
        }
        Ok(())
    }

    fn end_segment(&mut self, _: &mut Vec<Block>) -> Result<()> {
        self.seen = 0;
        Ok(())
    }
}
