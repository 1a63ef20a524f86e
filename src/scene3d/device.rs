//! The one device, which is opened when it is first wanted and again if it is lost.

use std::collections::HashMap;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use parking_lot::Mutex;

use super::uploads::UploadCache;
use crate::diagnostic::{Error, Result, without_panic};

/// An open graphics device, with what has been compiled for it and uploaded to it.
pub(crate) struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The compiled pipelines, by the text of their shaders.
    pub pipelines: HashMap<String, wgpu::RenderPipeline>,
    pub uploads: UploadCache,
    is_opengl: bool,
    /// The first thing that the driver complained of.
    fault: Arc<Mutex<Option<String>>>,
}

/// The device; `None` before it is opened, and after it has failed.
static GPU: Mutex<Option<Gpu>> = Mutex::new(None);

/// Runs some work on the device. If the device fails, the work is tried once more on a new one.
///
/// The work must not use the thread pool: a thread that waited there could be handed another figure,
/// which would want this lock.
pub(crate) fn with<T>(mut work: impl FnMut(&mut Gpu) -> Result<T>) -> Result<T> {
    let mut slot = GPU.lock();
    let mut cause = String::new();
    let mut is_opengl = false;
    for _ in 0..2 {
        let mut gpu = slot.take().map_or_else(Gpu::open, Ok)?;
        let outcome = without_panic(|| work(&mut gpu));
        let fault = gpu.fault.lock().take();
        is_opengl = gpu.is_opengl;
        match (outcome, fault) {
            (Some(outcome), None) => {
                *slot = Some(gpu);
                return outcome;
            }
            (_, fault) => cause = fault.unwrap_or_else(|| "it stopped answering".into()),
        }
    }
    let cause = cause.split_whitespace().collect::<Vec<_>>().join(" ");
    // NVIDIA's driver gives `wgpu` OpenGL 3.3, whose shaders cannot read storage buffers.
    let hint = if is_opengl {
        "this was OpenGL, which lacks what 3D needs with some drivers, such as NVIDIA's; install \
         Vulkan's loader (libvulkan1 on Debian and Ubuntu), and leave WGPU_BACKEND unset"
    } else {
        "fewer layers or smaller data may fit; the figure itself is unharmed"
    };
    Err(Error::new(format!("the graphics device failed: {cause:.900}")).with_hint(hint))
}

/// Does some other work while the device is opened, which takes as long as reading a head's volume.
pub(crate) fn with_device_warmup<T>(work: impl FnOnce() -> T) -> T {
    let is_closed = GPU.try_lock().is_some_and(|slot| slot.is_none());
    std::thread::scope(|scope| {
        // A failure is met again, and reported, when something is drawn.
        let open = || with(|_| Ok(())).ok();
        if is_closed {
            _ = std::thread::Builder::new().spawn_scoped(scope, open);
        }
        work()
    })
}

/// The output of a future that is ready, as those of `wgpu` are outside a browser; otherwise
/// `None`.
fn poll_once<T>(answer: impl Future<Output = T>) -> Option<T> {
    match pin!(answer).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(answer) => Some(answer),
        Poll::Pending => None,
    }
}

/// Runs some work with standard error discarded, since drivers write there as they load. Our other
/// threads' messages wait meanwhile.
#[cfg(unix)]
fn without_stderr<T>(work: impl FnOnce() -> T) -> T {
    let stderr = std::io::stderr().lock();
    let nowhere = std::fs::File::options().write(true).open("/dev/null");
    let saved = rustix::io::dup(&stderr);
    let is_redirected =
        saved.is_ok() && nowhere.is_ok_and(|file| rustix::stdio::dup2_stderr(file).is_ok());
    let outcome = work();
    if is_redirected {
        _ = saved.map(rustix::stdio::dup2_stderr);
    }
    outcome
}

#[cfg(not(unix))]
fn without_stderr<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Gpu {
    fn open() -> Result<Self> {
        // OpenGL is slow to start, so it is tried only if there is nothing else.
        let choices = wgpu::Backends::from_env()
            .map_or(vec![wgpu::Backends::PRIMARY, wgpu::Backends::GL], |only| vec![only]);
        let opened = without_stderr(|| {
            choices.into_iter().find_map(|backends| without_panic(|| Self::request(backends))?)
        });
        let Some((backend, device, queue)) = opened else {
            return Err(Error::new("a viewport or a glyph field needs a graphics driver, and none was found").with_hint(
                "Mesa's software driver needs no graphics card or display: install mesa-vulkan-drivers (Debian, Ubuntu, Fedora), vulkan-swrast (Arch) or mesalib (conda-forge)",
            ));
        };
        let fault = Arc::new(Mutex::new(None));
        let first_fault = fault.clone();
        let note = move |cause: String| {
            first_fault.lock().get_or_insert(cause);
        };
        let on_loss = note.clone();
        device.set_device_lost_callback(move |_, cause| on_loss(format!("it was lost. {cause}")));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| note(error.to_string())));
        Ok(Self {
            device,
            queue,
            pipelines: HashMap::new(),
            uploads: UploadCache::default(),
            is_opengl: backend == wgpu::Backend::Gl,
            fault,
        })
    }

    /// Opens the preferred adapter among some backends; `None` if there is none that works.
    fn request(backends: wgpu::Backends) -> Option<(wgpu::Backend, wgpu::Device, wgpu::Queue)> {
        let instance = wgpu::Instance::new(&wgpu::InstanceDescriptor {
            backends,
            flags: wgpu::InstanceFlags::empty(),
            ..Default::default()
        });
        let power_preference =
            wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        let adapter = poll_once(instance.request_adapter(&wgpu::RequestAdapterOptions {
            power_preference,
            ..Default::default()
        }))?
        .ok()?;
        let wanted = wgpu::DeviceDescriptor {
            required_features: adapter.features() & wgpu::Features::FLOAT32_FILTERABLE,
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = poll_once(adapter.request_device(&wanted))?.ok()?;
        Some((adapter.get_info().backend, device, queue))
    }

    /// Waits for all the work so far, and gives what a buffer then holds.
    pub fn read<T>(&self, buffer: &wgpu::Buffer, take: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let (sender, receiver) = std::sync::mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        if self.device.poll(wgpu::PollType::wait_indefinitely()).is_err()
            || !matches!(receiver.try_recv(), Ok(Ok(())))
        {
            self.fault.lock().get_or_insert("it gave no picture".into());
            return Err(Error::new("the graphics device gave no picture"));
        }
        Ok(take(&buffer.get_mapped_range(..)))
    }
}
