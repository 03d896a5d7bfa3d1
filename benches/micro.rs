//! Criterion benches of the kernels, the Ritz step, the flow's step and sampling:
//! `cargo bench --features bench --bench micro -- [FILTER]`.

mod workloads;

use std::time::Instant;

use criterion::{Criterion, SamplingMode, Throughput};
use deep_ritz::bench::{self, Kernel};
use workloads::{NAMES, Options, workload};

fn kernels(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kernel");
    for Kernel { name, work, mut run } in bench::kernels() {
        group.throughput(Throughput::Elements(work as u64));
        group.bench_function(name, |bencher| bencher.iter(&mut run));
    }
}

fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("step");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for name in NAMES {
        // A workload that the filter leaves out is never set up.
        let mut work = None;
        group.bench_function(name, |bencher| {
            let work = work.get_or_insert_with(|| workload(name, Options::default()).unwrap());
            bencher.iter_custom(|wanted| {
                let (start, mut done) = (Instant::now(), 0);
                while done < wanted {
                    done += work().unwrap() as u64;
                }
                start.elapsed().mul_f64(wanted as f64 / done as f64)
            });
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    kernels(&mut criterion);
    steps(&mut criterion);
    criterion.final_summary();
}
