//! Serving the page to this computer alone, on a thread of its own.

use super::feed::Feed;
use hitag::{Error, Result};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode, body::Incoming};
use hyper_util::rt::TokioIo;
use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};
use std::{convert::Infallible, io, sync::Arc, thread, time::Duration};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

const HOST: &str = "127.0.0.1";
/// A page's next request is held for this long. So the page needs no timer, which a browser would
/// slow down in a hidden tab, and its beep comes in time there too.
const TIME_BETWEEN_ANSWERS: Duration = Duration::from_millis(200);
/// Each connection carries one request, and is cut after this long.
const LONGEST_CONNECTION: Duration = Duration::from_secs(30);
/// One more cuts the oldest. So stuck clients neither lock the page out nor use up the file handles
/// that the logs need.
const MOST_CONNECTIONS: usize = 64;
const MOST_REQUEST_BYTES: usize = 64 * 1024;
const PAUSE_AFTER_A_FAILED_ACCEPT: Duration = Duration::from_millis(100);

const TEXT: &str = "text/plain; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";
/// The path, the type and the text of each.
const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("files/index.html")),
    ("/icon.svg", "image/svg+xml", include_str!("files/icon.svg")),
    ("/page.css", "text/css; charset=utf-8", include_str!("files/page.css")),
    ("/charts.js", SCRIPT, include_str!("files/charts.js")),
    ("/dom.js", SCRIPT, include_str!("files/dom.js")),
    ("/page.js", SCRIPT, include_str!("files/page.js")),
    ("/tags.js", SCRIPT, include_str!("files/tags.js")),
];
const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    ("cache-control", "no-store"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
];

/// Dropping it frees the port.
pub struct Server {
    address: SocketAddr,
    running: Option<(oneshot::Sender<()>, thread::JoinHandle<()>)>,
}

impl Server {
    pub fn start(port: u16, feed: Arc<Feed>) -> Result<Self> {
        Self::listen(port, feed).map_err(|error| {
            let cause = match error.kind() {
                io::ErrorKind::AddrInUse => "it is in use, perhaps by another watch".into(),
                _ => error.to_string(),
            };
            Error::other(
                format!("cannot serve the page on port {port}: {cause}"),
                "choose another with --web=PORT, or any free one with --web=0",
            )
        })
    }

    fn listen(port: u16, feed: Arc<Feed>) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let listener = runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)))?;
        let address = listener.local_addr()?;
        runtime.spawn(accept(listener, feed));
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new()
            .name("page".into())
            .spawn(move || _ = runtime.block_on(stopped))?;
        Ok(Self { address, running: Some((stop, thread)) })
    }

    pub fn url(&self) -> String {
        format!("http://{}/", self.address)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}

async fn accept(listener: TcpListener, feed: Arc<Feed>) {
    let mut connections = VecDeque::<JoinHandle<()>>::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(PAUSE_AFTER_A_FAILED_ACCEPT).await;
            continue;
        };
        connections.retain(|connection| !connection.is_finished());
        if connections.len() == MOST_CONNECTIONS
            && let Some(oldest) = connections.pop_front()
        {
            oldest.abort();
            oldest.await.ok();
        }
        connections.push_back(tokio::spawn(serve(stream, feed.clone())));
    }
}

async fn serve(stream: TcpStream, feed: Arc<Feed>) {
    let service = service_fn(|request| async { Ok::<_, Infallible>(answer(request, &feed).await) });
    let connection = http1::Builder::new()
        .keep_alive(false)
        .half_close(true)
        .max_buf_size(MOST_REQUEST_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    // A client that fails has nothing to do with the watch.
    timeout(LONGEST_CONNECTION, connection).await.ok();
}

/// Any web site can have its own name lead to 127.0.0.1, and could then read the page. The port
/// does not matter for that, and differs at the far end of a tunnel.
fn names_this_host(request: &Request<Incoming>) -> bool {
    let is_ours = |authority: &str| match authority.split_once(':') {
        Some((host, port)) => host == HOST && port.parse::<u16>().is_ok(),
        None => authority == HOST,
    };
    let hosts = Vec::from_iter(request.headers().get_all(header::HOST));
    matches!(hosts[..], [host] if host.to_str().is_ok_and(is_ours))
        && request.uri().authority().is_none_or(|authority| is_ours(authority.as_str()))
}

async fn answer(request: Request<Incoming>, feed: &Feed) -> Response<String> {
    let path = request.uri().path();
    if !names_this_host(&request) {
        let text =
            format!("This page answers only to {HOST}. Use the address that hitag printed.\n");
        response(StatusCode::FORBIDDEN, TEXT, text)
    } else if request.method() != Method::GET {
        let text = "This page only shows, so it takes only GET.\n";
        let mut refusal = response(StatusCode::METHOD_NOT_ALLOWED, TEXT, text.into());
        refusal.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET"));
        refusal
    } else if path == "/state" {
        let cursor = request.uri().query().unwrap_or_default();
        if !cursor.is_empty() {
            sleep(TIME_BETWEEN_ANSWERS).await;
        }
        response(StatusCode::OK, "application/json", feed.answer(cursor).to_string())
    } else if let Some(&(_, kind, text)) = FILES.iter().find(|file| file.0 == path) {
        response(StatusCode::OK, kind, text.into())
    } else {
        response(StatusCode::NOT_FOUND, TEXT, "There is only one page, at /.\n".into())
    }
}

fn response(status: StatusCode, kind: &'static str, body: String) -> Response<String> {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    for (name, value) in HEADERS.into_iter().chain([("content-type", kind)]) {
        response
            .headers_mut()
            .insert(HeaderName::from_static(name), HeaderValue::from_static(value));
    }
    response
}
