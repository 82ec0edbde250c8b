//! What the handler gets of a body, and what the layer keeps of one.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::convert::Infallible;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::{io, iter};

use axum::http::{HeaderMap, Request, Response};
use bytes::Bytes;
use fairline::limiter::RequestBody;
use fairline::{Limiter, block_on};
use futures_util::FutureExt;
use http_body_util::BodyExt;
use hyper::body::{Body, Frame, SizeHint};
use tower::{Layer, Service, service_fn};

use crate::support::layer;

const LIMIT: usize = 1_000;

thread_local!(static ALLOCATED: Cell<isize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        ALLOCATED.set(ALLOCATED.get() - layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Scripted {
    frames: Box<dyn Iterator<Item = io::Result<Frame<Bytes>>> + Send>,
    declared: Option<u64>,
}

impl Body for Scripted {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let frame = self.frames.next();
        let length =
            frame.iter().flatten().filter_map(Frame::data_ref).map(Bytes::len).sum::<usize>();
        self.declared = self.declared.map(|left| left.saturating_sub(length as u64));
        Poll::Ready(frame)
    }

    fn size_hint(&self) -> SizeHint {
        self.declared.map(SizeHint::with_exact).unwrap_or_default()
    }
}

/// Has a request wait in line and read ahead. The future then gives the body that its handler got.
fn wait_in_line(body: Scripted) -> impl Future<Output = RequestBody<Scripted>> {
    let (limiter, (sender, bodies)) = (Limiter::new(0), fairline::channel::unbounded());
    let handler = service_fn(move |request: Request<_>| {
        sender.try_send(request.into_body()).unwrap();
        async { Ok::<_, Infallible>(Response::new(String::new())) }
    });
    let request = Request::post("/?a").body(body).unwrap();
    let mut response = layer(&limiter).buffer_limit(LIMIT).layer(handler).call(request);
    (0..100).for_each(|_| assert!((&mut response).now_or_never().is_none()));
    async move {
        limiter.set_limit(1);
        response.await.unwrap();
        bodies.try_recv().unwrap()
    }
}

#[test]
fn data_trailers_errors_and_size_hints_reach_the_handler() {
    let trailers = HeaderMap::from_iter([("checksum".parse().unwrap(), 7.into())]);
    for length in [0, 1, LIMIT - 1, LIMIT, LIMIT + 1, 5 * LIMIT] {
        for (is_declared, fails) in [(false, false), (false, true), (true, false), (true, true)] {
            let data = Vec::from_iter((0..length).map(|index| index as u8));
            let frames =
                Vec::from_iter(data.chunks(7).map(|chunk| Ok(Frame::data(chunk.to_vec().into()))));
            let last = if fails {
                Err(io::Error::other("bad checksum"))
            } else {
                Ok(Frame::trailers(trailers.clone()))
            };
            let declared = is_declared.then_some(length as u64);
            let frames = Box::new(frames.into_iter().chain([last]));
            let (mut body, mut seen) =
                (block_on(wait_in_line(Scripted { frames, declared })), Vec::new());
            let last = loop {
                assert_eq!(
                    body.size_hint().exact(),
                    declared.map(|length| length - seen.len() as u64)
                );
                assert!(!body.is_end_stream());
                match block_on(body.frame()).unwrap() {
                    Ok(frame) if frame.is_data() => seen.extend(frame.into_data().unwrap()),
                    last => {
                        break last
                            .map(|frame| frame.into_trailers().unwrap())
                            .map_err(|it| it.to_string());
                    }
                }
            };
            assert_eq!(
                (seen, last),
                (data, if fails { Err("bad checksum".into()) } else { Ok(trailers.clone()) })
            );
            assert!(block_on(body.frame()).is_none());
        }
    }
}

#[test]
fn no_declared_length_or_size_of_frame_makes_it_keep_more_than_the_limit_and_a_frame() {
    const READ_BUFFER: usize = 8_192;
    const BOOKKEEPING: usize = 8_192;

    for declared in [None, Some(1), Some(LIMIT as u64), Some(u64::MAX)] {
        for frame_length in [0, 1, 600, READ_BUFFER] {
            let frame =
                move || Ok(Frame::data(Bytes::from(vec![0; READ_BUFFER]).slice(..frame_length)));
            let before = ALLOCATED.get();
            let _waiting =
                wait_in_line(Scripted { frames: Box::new(iter::repeat_with(frame)), declared });
            let kept = (ALLOCATED.get() - before) as usize;
            assert!(kept <= LIMIT + READ_BUFFER + BOOKKEEPING, "{kept} bytes");
        }
    }
}
