/* Every call into PETSc and MPI. It is C so that the compiler checks each call against the headers of the
 * libraries that are installed, and so that Rust need know neither the width of PETSc's indices nor how
 * an MPI spells its handles. Functions that can fail return PETSc's error code, which is 0 for success.
 * An error in MPI ends the job by itself, so its codes go unread. */

#include <petscksp.h>
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "stokes-darcy-mpi needs PETSc 3.18 or later"
#endif
#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "stokes-darcy-mpi needs a PETSc with real numbers in double precision: libpetsc-real-dev on Debian"
#endif

/* Our own messages stay apart from PETSc's. */
static MPI_Comm team;
static char first_error[1024];

static PetscErrorCode keep_error(MPI_Comm comm, int line, const char *function, const char *file,
                                 PetscErrorCode code, PetscErrorType type, const char *message,
                                 void *context) {
  (void)comm, (void)line, (void)file, (void)type, (void)context;
  if (!first_error[0]) snprintf(first_error, sizeof first_error, "%s (in %s)", message, function);
  return code;
}

const char *sd_error(void) { return first_error; }

/* Gives this rank, the number of ranks, and the number of them on this machine. */
void sd_start_mpi(int facts[3]) {
  int provided;
  MPI_Comm machine;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_dup(MPI_COMM_WORLD, &team);
  MPI_Comm_rank(team, &facts[0]);
  MPI_Comm_size(team, &facts[1]);
  MPI_Comm_split_type(team, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &facts[2]);
  MPI_Comm_free(&machine);
}

/* PETSc keeps the arguments until the process ends. */
int sd_start_petsc(int count, char **arguments) {
  PetscCall(PetscPushErrorHandler(keep_error, NULL));
  PetscCall(PetscInitialize(&count, &arguments, NULL, NULL));
  /* A signal should end a rank as it ends any other program. */
  return PetscPopSignalHandler();
}

int sd_finish_petsc(void) { return PetscFinalize(); }
void sd_finish_mpi(void) { MPI_Finalize(); }
void sd_abort(int status) { MPI_Abort(MPI_COMM_WORLD, status); }
int64_t sd_greatest_index(void) { return PETSC_MAX_INT; }
int sd_has_hypre(void) { return PetscDefined(HAVE_HYPRE); }

/* The least of the ranks' values. With a positive patience, in seconds, it gives up and returns -1. */
int sd_least(int own, double patience) {
  static int value; /* It outlives a request that is given up. */
  int is_done = 0;
  MPI_Request request;
  const double deadline = MPI_Wtime() + patience;
  value = own;
  (void)MPI_Iallreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, team, &request);
  while (patience > 0 && !is_done) {
    if (MPI_Wtime() > deadline) return -1;
    MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
    usleep(100);
  }
  (void)MPI_Wait(&request, MPI_STATUS_IGNORE);
  return value;
}

void sd_reduce(double *values, int count, int is_sum) {
  (void)MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, is_sum ? MPI_SUM : MPI_MAX, team);
}

void sd_gather_counts(int own, int *counts) {
  (void)MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, team);
}

void sd_gather(const uint64_t *own, int count, uint64_t *all, const int *counts, const int *starts) {
  (void)MPI_Allgatherv(own, count, MPI_UINT64_T, all, counts, starts, MPI_UINT64_T, team);
}

void sd_exchange_counts(const int *sent, int *received) {
  (void)MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, team);
}

void sd_exchange(const uint64_t *sent, const int *sent_counts, const int *sent_starts,
                 uint64_t *received, const int *counts, const int *starts) {
  (void)MPI_Alltoallv(sent, sent_counts, sent_starts, MPI_UINT64_T, received, counts, starts, MPI_UINT64_T,
                team);
}

/* Sets an option, unless the user has. */
int sd_suggest(const char *name, const char *value) {
  PetscBool is_set;
  PetscCall(PetscOptionsHasName(NULL, NULL, name, &is_set));
  return is_set ? 0 : PetscOptionsSetValue(NULL, name, value);
}

typedef int (*Precondition)(void *context, const double *r, double *z);
typedef int (*GoesOn)(void *context, double residual);

/* A matrix, two vectors that borrow the caller's arrays, and perhaps a solver with its callbacks. */
typedef struct {
  Mat matrix;
  Vec in, out;
  KSP solver;
  Precondition precondition;
  GoesOn goes_on;
  void *context;
} Operator;

/* This rank's rows in compressed form, with the columns of the whole matrix. It also owns `width` of those. */
int sd_create(int64_t height, int64_t width, const int64_t *starts, const int64_t *columns,
              const double *values, Operator **result) {
  Operator *op;
  PetscInt *own_starts, *own_columns;
  PetscCall(PetscNew(&op));
  *result = op;
  PetscCall(PetscMalloc2(height + 1, &own_starts, starts[height], &own_columns));
  for (int64_t i = 0; i <= height; i++) own_starts[i] = (PetscInt)starts[i];
  for (int64_t k = 0; k < starts[height]; k++) own_columns[k] = (PetscInt)columns[k];
  PetscCall(MatCreateMPIAIJWithArrays(PETSC_COMM_WORLD, height, width, PETSC_DETERMINE,
                                      PETSC_DETERMINE, own_starts, own_columns, values, &op->matrix));
  PetscCall(PetscFree2(own_starts, own_columns));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, width, PETSC_DETERMINE, NULL, &op->in));
  return VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, height, PETSC_DETERMINE, NULL, &op->out);
}

int sd_destroy(Operator *op) {
  PetscCall(KSPDestroy(&op->solver));
  PetscCall(MatDestroy(&op->matrix));
  PetscCall(VecDestroy(&op->in));
  PetscCall(VecDestroy(&op->out));
  return PetscFree(op);
}

static PetscErrorCode lend(Operator *op, const double *in, double *out) {
  PetscCall(VecPlaceArray(op->in, in));
  return VecPlaceArray(op->out, out);
}

static PetscErrorCode take_back(Operator *op) {
  PetscCall(VecResetArray(op->in));
  return VecResetArray(op->out);
}

int sd_multiply(Operator *op, const double *x, double *y) {
  PetscCall(lend(op, x, y));
  PetscCall(MatMult(op->matrix, op->in, op->out));
  return take_back(op);
}

static PetscErrorCode apply_shell(PC shell, Vec r, Vec z) {
  Operator *op;
  const PetscScalar *from;
  PetscScalar *to;
  PetscCall(PCShellGetContext(shell, &op));
  PetscCall(VecGetArrayRead(r, &from));
  PetscCall(VecGetArray(z, &to));
  PetscCheck(!op->precondition(op->context, from, to), PETSC_COMM_SELF, PETSC_ERR_LIB,
             "the preconditioner failed");
  PetscCall(VecRestoreArrayRead(r, &from));
  return VecRestoreArray(z, &to);
}

static PetscErrorCode judge(KSP solver, PetscInt iteration, PetscReal residual,
                            KSPConvergedReason *reason, void *context) {
  Operator *op = context;
  (void)solver;
  if (iteration > 0 && !op->goes_on(op->context, residual)) *reason = KSP_CONVERGED_RTOL;
  return 0;
}

/* Sets up a solver from the options with a prefix. With callbacks it is the outer one, which makes one
 * cycle in each solve, and minimises the true residual. */
int sd_set_up(Operator *op, const char *prefix, Precondition precondition, GoesOn goes_on) {
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &op->solver));
  PetscCall(KSPSetOperators(op->solver, op->matrix, op->matrix));
  PetscCall(KSPSetOptionsPrefix(op->solver, prefix));
  if (precondition) {
    PC shell;
    PetscInt cycle = 30;
    op->precondition = precondition, op->goes_on = goes_on;
    PetscCall(KSPGetPC(op->solver, &shell));
    PetscCall(PCSetType(shell, PCSHELL));
    PetscCall(PCShellSetName(shell, "Robin"));
    PetscCall(PCShellSetContext(shell, op));
    PetscCall(PCShellSetApply(shell, apply_shell));
    PetscCall(KSPSetNormType(op->solver, KSP_NORM_UNPRECONDITIONED));
    PetscCall(KSPSetConvergenceTest(op->solver, judge, op, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-ksp_gmres_restart", &cycle, NULL));
    PetscCall(KSPSetTolerances(op->solver, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, cycle));
  }
  PetscCall(KSPSetFromOptions(op->solver));
  return KSPSetUp(op->solver);
}

/* Solves from zero. The callbacks get the context. */
int sd_solve(Operator *op, const double *b, double *x, void *context, int *is_sound) {
  KSPConvergedReason reason;
  op->context = context;
  PetscCall(lend(op, b, x));
  PetscCall(KSPSolve(op->solver, op->in, op->out));
  PetscCall(KSPGetConvergedReason(op->solver, &reason));
  *is_sound = reason > 0 || reason == KSP_DIVERGED_ITS;
  return take_back(op);
}
