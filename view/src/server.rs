//! A read-only web server on the loopback address.
//!
//! It runs inside an acquisition, so everything is bounded: the connections, the size of a request
//! and the time that one may take. It never reads a body.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

const MOST_CONNECTIONS: usize = 32;
/// Generous, since a browser sends along the cookies of everything else on `localhost`.
const MOST_REQUEST_BYTES: u64 = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(5);

const HEADERS: &str = "Connection: close\r\nAllow: GET, HEAD\r\nCache-Control: no-store\r\n\
    X-Content-Type-Options: nosniff\r\nX-Frame-Options: DENY\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n";

pub struct Reply {
    pub kind: &'static str,
    pub body: Vec<u8>,
}

/// Listens until it is dropped.
pub struct Server {
    pub address: SocketAddr,
    stopped: Arc<AtomicBool>,
}

impl Server {
    /// `route` gets a request's path and query.
    pub fn start(
        port: u16,
        route: impl Fn(&str, &str) -> Option<Reply> + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let server = Self { address: listener.local_addr()?, stopped: Arc::default() };
        let (stopped, route) = (Arc::clone(&server.stopped), Arc::new(route));
        thread::Builder::new().name("watch".into()).spawn(move || {
            for stream in listener.incoming().take_while(|_| !stopped.load(Ordering::SeqCst)) {
                match stream {
                    // Each connection's thread holds one handle of `route`.
                    Ok(stream) if Arc::strong_count(&route) <= MOST_CONNECTIONS => {
                        let route = Arc::clone(&route);
                        thread::Builder::new().spawn(move || answer(&stream, &*route)).ok();
                    }
                    _ => thread::sleep(Duration::from_millis(10)),
                }
            }
        })?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        // Wakes the listening thread, which then sees the flag.
        TcpStream::connect_timeout(&self.address, Duration::from_millis(200)).ok();
    }
}

fn answer(mut stream: &TcpStream, route: &impl Fn(&str, &str) -> Option<Reply>) -> io::Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    stream.set_nodelay(true)?;
    let mut head = Vec::new();
    for line in BufReader::new(stream.take(MOST_REQUEST_BYTES)).split(b'\n') {
        match String::from_utf8_lossy(&line?).trim_end() {
            "" => break,
            line => head.push(line.to_owned()),
        }
    }
    let found = permit(&head).and_then(|target| {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        route(path, query).ok_or("404 Not Found")
    });
    let (status, Reply { kind, body }) = match found {
        Ok(reply) => ("200 OK", reply),
        Err(status) => (status, Reply { kind: "text/plain", body: status.into() }),
    };
    let about = format!("Content-Type: {kind}\r\nContent-Length: {}\r\n", body.len());
    stream.write_all(format!("HTTP/1.1 {status}\r\n{about}{HEADERS}\r\n").as_bytes())?;
    let wants_body = !head.first().is_some_and(|line| line.starts_with("HEAD "));
    stream.write_all(if wants_body { &body } else { &[] })
}

/// The target of a request that may be answered, or the status that refuses it.
///
/// Any web page can make a browser ask this server. Its `Origin` gives it away, or its `Host` if it
/// has pointed its own name at this machine. The port is free, since an SSH tunnel may change it.
fn permit(head: &[String]) -> Result<&str, &'static str> {
    let request: Vec<_> = head.first().map(|line| line.split(' ').collect()).unwrap_or_default();
    let [method, target, _version] = request[..] else { return Err("400 Bad Request") };
    let header = |wanted: &'static str| {
        let fields = head[1..].iter().filter_map(|line| line.split_once(':'));
        fields
            .filter(move |(name, _)| name.eq_ignore_ascii_case(wanted))
            .map(|(_, text)| text.trim())
    };
    let [host] = header("Host").collect::<Vec<_>>()[..] else { return Err("403 Forbidden") };
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    let name = name.map_or(host, |(name, _)| name).to_ascii_lowercase();
    let local = ["127.0.0.1", "localhost", "[::1]"].contains(&name.as_str());
    if !local || header("Origin").any(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Err("403 Forbidden");
    }
    if matches!(method, "GET" | "HEAD") { Ok(target) } else { Err("405 Method Not Allowed") }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn server() -> Server {
        let page = |path: &str, _: &str| {
            (path == "/").then(|| Reply { kind: "text/plain", body: b"the EEG".into() })
        };
        Server::start(0, page).unwrap()
    }

    fn ask(server: &Server, head: &str) -> String {
        let mut stream = TcpStream::connect(server.address).unwrap();
        stream.write_all(format!("{head}\n\n").replace('\n', "\r\n").as_bytes()).unwrap();
        io::read_to_string(stream).unwrap()
    }

    #[test]
    fn only_a_local_page_may_read_and_nothing_may_write() {
        let server = server();
        assert!(server.address.ip().is_loopback());
        for (status, head) in [
            ("200", "GET / HTTP/1.1\nHost: 127.0.0.1:80"),
            ("200", "GET /?a HTTP/1.1\nhost: localhost:9\norigin: http://localhost:9"),
            ("403", "GET / HTTP/1.1\nHost: clinic.example:80"),
            ("403", "GET / HTTP/1.1\nHost: localhost.example"),
            ("403", "GET / HTTP/1.1\nHost: localhost\nHost: clinic.example"),
            ("403", "GET / HTTP/1.0"),
            ("403", "GET / HTTP/1.1\nHost: localhost:9\nOrigin: http://clinic.example"),
            ("403", "GET / HTTP/1.1\nHost: localhost:9\nOrigin: http://localhost:10"),
            ("403", "GET / HTTP/1.1\nHost: localhost:9\nOrigin: null"),
            ("404", "GET /run.json HTTP/1.1\nHost: localhost"),
            ("405", "POST / HTTP/1.1\nHost: localhost\nContent-Length: 99999999999999"),
            ("400", "hello"),
        ] {
            let reply = ask(&server, head);
            assert_eq!(
                (&reply[9..12], reply.ends_with("the EEG")),
                (status, status == "200"),
                "{head}"
            );
        }
    }

    #[test]
    fn a_silent_connection_holds_up_no_other() {
        let server = server();
        let _silent = TcpStream::connect(server.address).unwrap();
        assert!(ask(&server, "GET / HTTP/1.1\nHost: localhost").ends_with("the EEG"));
    }
}
