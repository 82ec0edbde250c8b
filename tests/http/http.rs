//! `HttpLayer` in real servers on loopback, and around bodies that no client would send.

mod bodies;
mod grpc;
mod servers;
mod support;
