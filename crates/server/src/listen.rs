//! Accepting connections.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

use crate::app::App;

/// Serves until the service stops, and then until the requests in progress are answered.
pub(crate) async fn run(app: Arc<App>, listener: TcpListener, router: Router) {
    let (open, places) = (
        GracefulShutdown::new(),
        Arc::new(Semaphore::new(crate::files::allow_connections(app.config.max_connections))),
    );
    let mut http = http1::Builder::new();
    // This also closes a connection that stays idle.
    http.timer(TokioTimer::new())
        .header_read_timeout(app.config.client_timeout)
        .max_buf_size(1 << 17);
    let accept = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((stream, _)) => {
                    let _ = stream.set_nodelay(true);
                    let connection = open.watch(http.serve_connection(
                        TokioIo::new(stream),
                        TowerToHyperService::new(router.clone()),
                    ));
                    tokio::spawn(async move { drop((connection.await, place)) });
                }
                Err(error) => {
                    tracing::warn!("cannot accept a connection: {error}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    };
    app.stopping.run_until_cancelled(accept).await;
    drop(listener);
    open.shutdown().await;
}
