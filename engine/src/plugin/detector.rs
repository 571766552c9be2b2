//! The node round a detector: checks its reports, and pairs them into events.

use super::{Batch, Instance, Plugin, PluginKind, Report, lend};
use crate::{Block, Built, Event, Node, Result, Setup, Stream, Windows};

struct Detector {
    name: String,
    plugin: Plugin,
    instance: Box<dyn Instance>,
    /// Of each channel or column.
    labels: Vec<String>,
    calibration: Option<f64>,
    open: Option<Event>,
    /// The end of the latest window.
    seen: f64,
}

pub fn build(plugin: &Plugin, node: &Setup<'_>) -> Result<Built> {
    let (input, labels) = if plugin.kind == PluginKind::WindowDetector {
        (node.windows()?, node.windows()?.labels())
    } else {
        let input = node.features()?;
        (input, input.columns.iter().map(|column| column.channel.clone()).collect())
    };
    let (instance, requests) =
        plugin.provider.create(&plugin.setup(node, input, labels.clone())?)?;
    let calibration = requests.calibration;
    if calibration.is_some() && plugin.kind == PluginKind::FeatureDetector {
        return Err("only a plugin that takes windows may request a calibration".into());
    }
    let (name, plugin) = (node.name.into(), plugin.clone());
    let detector = Detector { name, plugin, instance, labels, calibration, open: None, seen: 0.0 };
    Built::new(detector, Stream { rate: input.rate, ..Stream::default() })
}

impl Detector {
    fn detect(&mut self, batch: &Batch<'_>, out: &mut Vec<Block>) -> Result<()> {
        let mut reports = Vec::new();
        self.instance.process(batch, &mut [], &mut reports)?;
        for report in reports {
            let now = batch.ends.get(report.window).filter(|&&now| now >= self.seen);
            self.seen = *now.ok_or("the plugin reported a window out of order or of range")?;
            self.accept(report, out)?;
        }
        self.seen = batch.ends[batch.ends.len() - 1];
        Ok(())
    }

    fn accept(&mut self, report: Report, out: &mut Vec<Block>) -> Result<()> {
        let (time, now) = (report.time, self.seen);
        let mut event = match (report.begins, self.open.take()) {
            (true, None) => Event {
                node: self.name.clone(),
                kind: if report.kind.is_empty() { "sz".into() } else { report.kind },
                onset: time,
                decided: now,
                end: None,
                closed: None,
                confidence: None,
                channels: Vec::new(),
            },
            (false, Some(open)) => {
                Event { end: Some(time.max(open.onset)), closed: Some(now), ..open }
            }
            (_, open) => {
                self.open = open;
                return Ok(());
            }
        };
        if !(0.0..=now).contains(&time) {
            return Err(format!("the plugin reported the time {time} s at {now} s").into());
        } else if !(0.0..=1.0).contains(&report.confidence) {
            return Err(
                format!("the plugin's confidence {} is not in 0..1", report.confidence).into()
            );
        } else if report.confidence > 0.0 {
            event.confidence = Some(report.confidence);
        }
        for index in report.channels {
            let label = self.labels.get(index).ok_or("the plugin reported an unknown channel")?;
            if !event.channels.contains(label) {
                event.channels.push(label.clone());
            }
        }
        self.open = report.begins.then(|| event.clone());
        out.push(Block::Event(event));
        Ok(())
    }
}

impl Node for Detector {
    fn process(&mut self, block: &Block, out: &mut Vec<Block>) -> Result<()> {
        match block {
            Block::Windows(windows) => {
                self.plugin.check_length(windows.length)?;
                lend(windows, 0..self.labels.len(), 0..windows.count(), |b| self.detect(b, out))
            }
            Block::Features(rows) => {
                let step = self.labels.len();
                let extent = rows.values.len() - step + 1;
                let channels: Vec<_> = (0..step).map(|c| &rows.values[c..][..extent]).collect();
                let (channels, starts, ends) = (&channels, &rows.starts, &rows.ends);
                self.detect(&Batch { channels, length: 1, step, starts, ends, usable: &[] }, out)
            }
            _ => Ok(()),
        }
    }

    fn end_segment(&mut self, out: &mut Vec<Block>) -> Result<()> {
        out.extend(
            self.open.take().map(|open| Block::Event(Event { end: Some(self.seen), ..open })),
        );
        self.instance.reset()
    }

    fn calibration(&self) -> Option<f64> {
        self.calibration
    }

    fn calibrate(&mut self, windows: &Windows) -> Result<()> {
        self.plugin.check_length(windows.length)?;
        lend(windows, 0..self.labels.len(), 0..windows.count(), |batch| {
            self.instance.calibrate(batch)
        })
    }
}
