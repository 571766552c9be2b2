//! The C functions behind the traits. No panic leaves them.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, null_mut};

use crate::views::Batch;
use crate::{
    Argument, BadParameter, CrossMeasure, Description, Detector, Events, Measure, Result, Setup,
    Span, abi,
};

/// What the three traits have in common, a batch at a time.
pub(crate) trait Kernel: Sized {
    fn describe() -> Description;
    fn new(setup: &mut Setup) -> Result<Self>;
    fn process(&mut self, batch: Batch<'_>, values: &mut [f64], host: &abi::Host) -> Result<()>;
    fn calibrate(&mut self, batch: Batch<'_>) -> Result<()>;
    fn reset(&mut self);
    fn duplicate(&self) -> Option<Self> {
        None
    }
}

pub(crate) struct PerChannel<T>(T);
pub(crate) struct AcrossChannels<T>(T);
pub(crate) struct Detecting<T>(T);

impl<T: Measure> Kernel for PerChannel<T> {
    fn describe() -> Description {
        T::describe()
    }
    fn new(setup: &mut Setup) -> Result<Self> {
        T::new(setup).map(Self)
    }
    fn process(&mut self, batch: Batch<'_>, values: &mut [f64], _: &abi::Host) -> Result<()> {
        self.0.measure_all(batch.windows(0), values)
    }
    fn calibrate(&mut self, batch: Batch<'_>) -> Result<()> {
        batch.windows(0).iter().try_for_each(|window| self.0.calibrate(window))
    }
    fn reset(&mut self) {
        self.0.reset();
    }
    fn duplicate(&self) -> Option<Self> {
        self.0.duplicate().map(Self)
    }
}

impl<T: CrossMeasure> Kernel for AcrossChannels<T> {
    fn describe() -> Description {
        T::describe()
    }
    fn new(setup: &mut Setup) -> Result<Self> {
        T::new(setup).map(Self)
    }
    fn process(&mut self, batch: Batch<'_>, values: &mut [f64], _: &abi::Host) -> Result<()> {
        let rows = values.chunks_exact_mut(values.len() / batch.count());
        batch.frames().zip(rows).try_for_each(|(frame, row)| self.0.measure(frame, row))
    }
    fn calibrate(&mut self, batch: Batch<'_>) -> Result<()> {
        batch.frames().try_for_each(|frame| self.0.calibrate(frame))
    }
    fn reset(&mut self) {
        self.0.reset();
    }
}

impl<T: Detector> Kernel for Detecting<T> {
    fn describe() -> Description {
        T::describe()
    }
    fn new(setup: &mut Setup) -> Result<Self> {
        T::new(setup).map(Self)
    }
    fn process(&mut self, batch: Batch<'_>, _: &mut [f64], host: &abi::Host) -> Result<()> {
        batch
            .frames()
            .try_for_each(|frame| self.0.detect(frame, &mut Events { host, window: frame.index() }))
    }
    fn calibrate(&mut self, batch: Batch<'_>) -> Result<()> {
        batch.frames().try_for_each(|frame| self.0.calibrate(frame))
    }
    fn reset(&mut self) {
        self.0.reset();
    }
}

struct Instance<K> {
    kernel: K,
    /// `reset` cannot fail, so the next call reports its panic.
    reset_panic: Option<String>,
}

pub(crate) fn catch<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(format!("the plugin panicked: {text}").into())
    })
}

/// Runs `call`, and tells the host if it fails.
fn guard<T>(host: &abi::Host, call: impl FnOnce() -> Result<T>) -> Option<T> {
    let tell = |error: crate::Error| {
        let blamed = error.downcast_ref::<BadParameter>().map(|bad| abi::c_string(&bad.parameter));
        let message = abi::c_string(&error.to_string());
        let blamed = blamed.as_ref().map_or(null(), |name| name.as_ptr());
        // SAFETY: this is within the call that received `host`, which copies both strings.
        unsafe { (host.fail)(host, blamed, message.as_ptr()) }
    };
    catch(call).map_err(tell).ok()
}

/// # Safety
/// `raw` keeps the promises of `ictal_setup`.
unsafe fn read_setup(raw: &abi::Setup) -> Setup {
    // SAFETY: every pointer is read with the length that the interface gives it.
    unsafe {
        let texts = |list, count| -> Vec<String> {
            abi::array(list, count).iter().map(|&text| abi::text(text)).collect()
        };
        let mut setup = Setup {
            rate: raw.rate,
            length: Some(raw.length).filter(|&length| length > 0),
            step: Some(raw.step).filter(|&step| step > 0.0),
            channels: texts(raw.channels, raw.channel_count),
            features: texts(raw.features, raw.channel_count),
            ..Setup::default()
        };
        for &argument in abi::array(raw.arguments, raw.argument_count as usize) {
            let raw = &*argument;
            let value = match raw.kind {
                abi::INTEGER | abi::NUMBER => Argument::Number(raw.number),
                abi::FLAG => Argument::Flag(raw.number != 0.0),
                abi::CHOICE => Argument::Word(abi::text(raw.text)),
                abi::TEXT | abi::FILE => Argument::Text(abi::text(raw.text)),
                abi::SPAN => Argument::Span(Span::Seconds(raw.number)),
                abi::NUMBERS => Argument::Numbers(abi::array(raw.numbers, raw.count).to_vec()),
                abi::TEXTS => Argument::Texts(texts(raw.texts, raw.count)),
                abi::GROUPS => group(texts(raw.groups, raw.count), texts(raw.texts, raw.count)),
                _ => Argument::Absent,
            };
            setup.arguments.push(&abi::text(raw.name), value, raw.given != 0);
        }
        setup
    }
}

fn group(names: Vec<String>, members: Vec<String>) -> Argument {
    let mut groups: Vec<(String, Vec<String>)> = Vec::new();
    for (name, member) in names.into_iter().zip(members) {
        match groups.last_mut() {
            Some((last, members)) if *last == name => members.push(member),
            _ => groups.push((name, vec![member])),
        }
    }
    Argument::Groups(groups)
}

pub(crate) unsafe extern "C" fn create<K: Kernel>(
    host: *const abi::Host,
    setup: *const abi::Setup,
) -> *mut c_void {
    // SAFETY: the host passes valid structs that live through the call.
    let (host, mut setup) = unsafe { (&*host, read_setup(&*setup)) };
    let Some(kernel) = guard(host, || K::new(&mut setup)) else { return null_mut() };
    let requests = setup.requests;
    // SAFETY: these calls belong in `create`, and the host copies their arguments at once.
    unsafe {
        for value in &requests.values {
            let mut strings = Vec::new();
            (host.add_value)(host, &crate::export::raw_value(value, &mut strings));
        }
        for label in &requests.channels {
            (host.add_channel)(host, abi::c_string(label).as_ptr());
        }
        if let Some(seconds) = requests.calibration {
            (host.request_calibration)(host, seconds);
        }
    }
    Box::into_raw(Box::new(Instance { kernel, reset_panic: None })).cast()
}

pub(crate) unsafe extern "C" fn destroy<K: Kernel>(instance: *mut c_void) {
    // SAFETY: it came from `create` or `duplicate`, and the host gives it up here.
    let instance = unsafe { Box::from_raw(instance.cast::<Instance<K>>()) };
    // The panic hook has printed the message, and nothing depends on this instance any more.
    let _ = catch_unwind(AssertUnwindSafe(|| drop(instance)));
}

pub(crate) unsafe extern "C" fn process<K: Kernel>(
    instance: *mut c_void,
    host: *const abi::Host,
    batch: *const abi::Batch,
    values: *mut f64,
) -> i32 {
    // SAFETY: the pointers are valid through the call, and no other call uses this instance.
    let (instance, host, width, batch) = unsafe {
        (&mut *instance.cast::<Instance<K>>(), &*host, (*batch).width, Batch::borrow(&*batch))
    };
    let values = match values.is_null() {
        true => &mut [],
        // SAFETY: the host has said how much room there is.
        false => unsafe { std::slice::from_raw_parts_mut(values, batch.count() * width) },
    };
    let done = guard(host, || match instance.reset_panic.take() {
        Some(message) => Err(message.into()),
        None => instance.kernel.process(batch, values, host),
    });
    done.is_none().into()
}

pub(crate) unsafe extern "C" fn calibrate<K: Kernel>(
    instance: *mut c_void,
    host: *const abi::Host,
    batch: *const abi::Batch,
) -> i32 {
    // SAFETY: as in `process`.
    let (instance, host, batch) =
        unsafe { (&mut *instance.cast::<Instance<K>>(), &*host, Batch::borrow(&*batch)) };
    guard(host, || instance.kernel.calibrate(batch)).is_none().into()
}

pub(crate) unsafe extern "C" fn reset<K: Kernel>(instance: *mut c_void) {
    // SAFETY: as in `process`.
    let instance = unsafe { &mut *instance.cast::<Instance<K>>() };
    let done = catch(|| {
        instance.kernel.reset();
        Ok(())
    });
    if let Err(error) = done {
        instance.reset_panic = Some(error.to_string());
    }
}

pub(crate) unsafe extern "C" fn duplicate<K: Kernel>(instance: *const c_void) -> *mut c_void {
    // SAFETY: as in `process`.
    let Instance { kernel, .. } = unsafe { &*instance.cast::<Instance<K>>() };
    let Ok(Some(kernel)) = catch(|| Ok(kernel.duplicate())) else { return null_mut() };
    Box::into_raw(Box::new(Instance { kernel, reset_panic: None })).cast()
}
