//! Safe wrappers of `shim.c`, which makes every call into PETSc and MPI. All `unsafe` of the crate is here.
//!
//! Nothing in here may be called from any thread but the one that called [`start`].
#![allow(unsafe_code)]

use std::any::Any;
use std::ffi::{CStr, CString, OsString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStringExt;
use std::panic::{self, AssertUnwindSafe};
use std::{ptr, slice, thread};

use crate::world::fail;

type Precondition = extern "C" fn(*mut c_void, *const f64, *mut f64) -> c_int;
type GoesOn = extern "C" fn(*mut c_void, f64) -> c_int;

unsafe extern "C" {
    safe fn sd_error() -> *const c_char;
    safe fn sd_start_mpi(facts: &mut [c_int; 3]);
    fn sd_start_petsc(count: c_int, arguments: *mut *mut c_char) -> c_int;
    safe fn sd_finish_petsc() -> c_int;
    pub(crate) safe fn sd_finish_mpi();
    pub(crate) safe fn sd_abort(status: c_int);
    pub(crate) safe fn sd_greatest_index() -> i64;
    pub(crate) safe fn sd_has_hypre() -> c_int;
    pub(crate) safe fn sd_least(own: c_int, patience: f64) -> c_int;
    fn sd_reduce(values: *mut f64, count: c_int, is_sum: c_int);
    fn sd_gather_counts(own: c_int, counts: *mut c_int);
    fn sd_gather(
        own: *const u64,
        count: c_int,
        all: *mut u64,
        counts: *const c_int,
        starts: *const c_int,
    );
    fn sd_exchange_counts(sent: *const c_int, received: *mut c_int);
    fn sd_exchange(
        sent: *const u64,
        sent_counts: *const c_int,
        sent_starts: *const c_int,
        received: *mut u64,
        counts: *const c_int,
        starts: *const c_int,
    );
    fn sd_suggest(name: *const c_char, value: *const c_char) -> c_int;
    fn sd_create(
        height: i64,
        width: i64,
        starts: *const i64,
        columns: *const i64,
        values: *const f64,
        result: &mut *mut c_void,
    ) -> c_int;
    fn sd_destroy(op: *mut c_void) -> c_int;
    fn sd_multiply(op: *mut c_void, x: *const f64, y: *mut f64) -> c_int;
    fn sd_set_up(
        op: *mut c_void,
        prefix: *const c_char,
        precondition: Option<Precondition>,
        goes_on: Option<GoesOn>,
    ) -> c_int;
    fn sd_solve(
        op: *mut c_void,
        b: *const f64,
        x: *mut f64,
        context: *mut c_void,
        is_sound: &mut c_int,
    ) -> c_int;
}

/// Fails with PETSc's own words, unless the code is that of success.
fn check(code: c_int) {
    if code != 0 {
        // SAFETY: the shim's buffer is static, and always ends in a zero.
        let message = unsafe { CStr::from_ptr(sd_error()) }.to_string_lossy();
        fail(format!("PETSc failed with code {code}: {}", message.trim()));
    }
}

/// The ranks that MPI has started. Holding one proves that it has.
#[derive(Debug)]
pub(crate) struct Mpi {
    pub(crate) rank: usize,
    count: usize,
    pub(crate) on_this_machine: usize,
}

/// Starts MPI, which must be done once.
pub(crate) fn start() -> Mpi {
    let mut facts = [0; 3];
    sd_start_mpi(&mut facts);
    let [rank, count, on_this_machine] = facts.map(|fact| fact as usize);
    Mpi {
        rank,
        count,
        on_this_machine,
    }
}

/// The lengths of lists that lie one after another, in MPI's terms.
struct Lists {
    counts: Vec<c_int>,
    /// One more than there are lists.
    starts: Vec<c_int>,
}

impl Lists {
    fn new(counts: Vec<c_int>) -> Self {
        let ends = counts.iter().scan(0, |end, &count| {
            *end += count as usize;
            Some(length(*end))
        });
        let starts = [0].into_iter().chain(ends).collect();
        Self { counts, starts }
    }

    /// The lists that `fill` writes into one buffer.
    fn receive(&self, fill: impl FnOnce(*mut u64)) -> Vec<Vec<u64>> {
        let mut words = vec![0; self.starts[self.counts.len()] as usize];
        fill(words.as_mut_ptr());
        let list = |ends: &[c_int]| words[ends[0] as usize..ends[1] as usize].to_vec();
        self.starts.windows(2).map(list).collect()
    }
}

fn length(words: usize) -> c_int {
    (words.try_into())
        .unwrap_or_else(|_| fail(format!("a message of {words} words is too long for MPI")))
}

impl Mpi {
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Starts PETSc with these arguments, of which the first is the program's name.
    pub(crate) fn start_petsc(&self, arguments: Vec<OsString>) {
        let text = |argument: OsString| {
            CString::new(argument.into_vec())
                .unwrap_or_default()
                .into_raw()
        };
        let count = length(arguments.len());
        let arguments = Vec::from_iter(arguments.into_iter().map(text).chain([ptr::null_mut()]));
        // SAFETY: there are `count` strings and then a null pointer, and all are leaked.
        check(unsafe { sd_start_petsc(count, arguments.leak().as_mut_ptr()) });
    }

    /// Ends PETSc, which then prints what options such as `-log_view` ask for.
    pub(crate) fn finish_petsc(&self) {
        check(sd_finish_petsc());
    }

    pub(crate) fn reduce(&self, values: &mut [f64], is_sum: bool) {
        // SAFETY: the count is that of the slice.
        unsafe { sd_reduce(values.as_mut_ptr(), length(values.len()), is_sum.into()) };
    }

    pub(crate) fn gather(&self, own: &[u64]) -> Vec<Vec<u64>> {
        let (count, mut counts) = (length(own.len()), vec![0; self.count]);
        // SAFETY: there is room for one count for each rank.
        unsafe { sd_gather_counts(count, counts.as_mut_ptr()) };
        let lists = Lists::new(counts);
        let (counts, starts) = (lists.counts.as_ptr(), lists.starts.as_ptr());
        // SAFETY: the buffer has room for the counts, which the ranks have just given.
        lists.receive(|all| unsafe { sd_gather(own.as_ptr(), count, all, counts, starts) })
    }

    pub(crate) fn exchange(&self, outgoing: &[Vec<u64>]) -> Vec<Vec<u64>> {
        assert_eq!(outgoing.len(), self.count);
        let sent = Lists::new(outgoing.iter().map(|list| length(list.len())).collect());
        let (words, mut counts) = (outgoing.concat(), vec![0; self.count]);
        // SAFETY: both have one count for each rank.
        unsafe { sd_exchange_counts(sent.counts.as_ptr(), counts.as_mut_ptr()) };
        let lists = Lists::new(counts);
        let [to, from] =
            [&sent, &lists].map(|lists| (lists.counts.as_ptr(), lists.starts.as_ptr()));
        // SAFETY: each buffer is as long as its counts say.
        lists.receive(|all| unsafe { sd_exchange(words.as_ptr(), to.0, to.1, all, from.0, from.1) })
    }
}

/// Sets one of PETSc's options, unless the user has.
pub(crate) fn suggest(name: &str, value: &str) {
    let [name, value] =
        [name, value].map(|text| CString::new(text).expect("options hold no zeros"));
    // SAFETY: both are strings, which PETSc copies.
    check(unsafe { sd_suggest(name.as_ptr(), value.as_ptr()) });
}

/// One rank's rows of a matrix, with the columns of the whole in ascending order.
pub(crate) struct Rows {
    starts: Vec<i64>,
    columns: Vec<i64>,
    values: Vec<f64>,
}

impl Rows {
    pub(crate) fn new() -> Self {
        Self {
            starts: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Adds a row, with the sum of the entries in each column.
    pub(crate) fn push(&mut self, entries: &mut [(usize, f64)]) {
        entries.sort_unstable_by_key(|entry| entry.0);
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            self.columns.push(same[0].0 as i64);
            self.values.push(same.iter().map(|entry| entry.1).sum());
        }
        self.starts.push(self.columns.len() as i64);
    }

    pub(crate) fn entries(&self) -> usize {
        self.values.len()
    }
}

/// A distributed matrix, and perhaps a solver for it. Its vectors are this rank's shares.
pub(crate) struct Matrix {
    op: *mut c_void,
    height: usize,
    width: usize,
}

// SAFETY: the solver's crate asks for this, but the only thread of the pool is the one that started MPI.
unsafe impl Send for Matrix {}

/// What the callbacks of an outer solve need.
struct Callbacks<'a> {
    size: usize,
    precondition: &'a mut dyn FnMut(&[f64], &mut [f64]),
    goes_on: &'a mut dyn FnMut(f64) -> bool,
    /// A failure must not unwind through C, so it waits here.
    failure: Option<Box<dyn Any + Send>>,
}

/// Runs `work` on the callbacks behind a context. Returns `None` if it fails.
fn call_back<T>(context: *mut c_void, work: impl FnOnce(&mut Callbacks) -> T) -> Option<T> {
    // SAFETY: the shim passes on the context of `Matrix::solve_with`, which is still running.
    let callbacks = unsafe { &mut *context.cast::<Callbacks>() };
    let result = panic::catch_unwind(AssertUnwindSafe(|| work(callbacks)));
    result
        .map_err(|failure| callbacks.failure = Some(failure))
        .ok()
}

extern "C" fn precondition(context: *mut c_void, r: *const f64, z: *mut f64) -> c_int {
    let result = call_back(context, |callbacks| match callbacks.size {
        // PETSc's arrays are null if they are empty.
        0 => (callbacks.precondition)(&[], &mut []),
        // SAFETY: these are the arrays of two different vectors of this rank's size.
        size => unsafe {
            (callbacks.precondition)(
                slice::from_raw_parts(r, size),
                slice::from_raw_parts_mut(z, size),
            )
        },
    });
    result.is_none().into()
}

extern "C" fn goes_on(context: *mut c_void, residual: f64) -> c_int {
    (call_back(context, |callbacks| (callbacks.goes_on)(residual)) == Some(true)).into()
}

impl Matrix {
    /// This rank owns `width` of the columns.
    pub(crate) fn new(rows: Rows, width: usize) -> Self {
        let (height, mut op) = (rows.starts.len() - 1, ptr::null_mut());
        let (starts, columns, values) = (
            rows.starts.as_ptr(),
            rows.columns.as_ptr(),
            rows.values.as_ptr(),
        );
        // SAFETY: `Rows` keeps its arrays consistent. PETSc copies them, and checks the columns.
        check(unsafe {
            sd_create(
                height as i64,
                width as i64,
                starts,
                columns,
                values,
                &mut op,
            )
        });
        Self { op, height, width }
    }

    /// `y = A x`.
    pub(crate) fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        assert_eq!((x.len(), y.len()), (self.width, self.height));
        // SAFETY: the lengths are those of the vectors that borrow them, until the call returns.
        check(unsafe { sd_multiply(self.op, x.as_ptr(), y.as_mut_ptr()) });
    }

    /// The solver that the options with this prefix describe.
    pub(crate) fn into_inner_solver(self, prefix: &CStr) -> InnerSolver {
        // SAFETY: the prefix is a string, which PETSc copies.
        check(unsafe { sd_set_up(self.op, prefix.as_ptr(), None, None) });
        InnerSolver(self)
    }

    /// The solver that the options without a prefix describe.
    pub(crate) fn into_outer_solver(self) -> OuterSolver {
        // SAFETY: a null prefix is none. `OuterSolver` always gives the callbacks their context.
        check(unsafe { sd_set_up(self.op, ptr::null(), Some(precondition), Some(goes_on)) });
        OuterSolver(self)
    }

    /// PETSc's code, and whether the method did not break down.
    fn solve_with(
        &mut self,
        b: &[f64],
        x: &mut [f64],
        callbacks: Option<&mut Callbacks>,
    ) -> (c_int, bool) {
        assert_eq!((b.len(), x.len()), (self.width, self.height));
        let (context, mut is_sound) = (
            callbacks.map_or(ptr::null_mut(), |c| ptr::from_mut(c).cast()),
            0,
        );
        // SAFETY: as for the product. The context outlives the call.
        let code = unsafe { sd_solve(self.op, b.as_ptr(), x.as_mut_ptr(), context, &mut is_sound) };
        (code, is_sound != 0)
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        // After a failure, PETSc's state is unknown, and the process is about to end.
        if !thread::panicking() {
            // SAFETY: it was created by the shim, and is not used again.
            check(unsafe { sd_destroy(self.op) });
        }
    }
}

/// An approximate inverse of a block.
pub(crate) struct InnerSolver(Matrix);

impl InnerSolver {
    /// A breakdown leaves values that are not finite, which the outer solver notices.
    pub(crate) fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        check(self.0.solve_with(b, x, None).0);
    }
}

/// A Krylov method whose preconditioner and stopping rule are the caller's.
pub(crate) struct OuterSolver(Matrix);

impl OuterSolver {
    /// Makes one cycle from zero. Returns false if the method broke down.
    pub(crate) fn cycle(
        &mut self,
        (b, x): (&[f64], &mut [f64]),
        precondition: &mut dyn FnMut(&[f64], &mut [f64]),
        goes_on: &mut dyn FnMut(f64) -> bool,
    ) -> bool {
        let mut callbacks = Callbacks {
            size: b.len(),
            precondition,
            goes_on,
            failure: None,
        };
        let (code, is_sound) = self.0.solve_with(b, x, Some(&mut callbacks));
        if let Some(failure) = callbacks.failure {
            panic::resume_unwind(failure);
        }
        check(code);
        is_sound
    }
}
