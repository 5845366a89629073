package txn_test

import (
	"errors"
	"flag"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/txkv/txkv/txn"
)

var seedFlag = flag.Uint64("seed", 1, "seed of the random workloads; 0 picks one")

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// seedOf returns the seed for a test, and prints it if the test fails.
func seedOf(t *testing.T) uint64 {
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("replay with: go test ./txn -run '%s' -seed %d", t.Name(), seed)
		}
	})
	return seed
}

// errRefused is an error of the caller's own.
var errRefused = errors.New("refused")

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func equal[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// wantError checks that err is of the given kind and says each of the phrases.
func wantError(t *testing.T, err, kind error, phrases ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got error %v, want %q", err, kind)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Fatalf("error %q does not say %q", err, phrase)
		}
	}
}

// errOf drops a result.
func errOf[T any](_ T, err error) error { return err }

// bubble runs a subtest on a clock that moves only when everyone is blocked.
func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

// pass moves a bubble's clock on, and lets what that sets off finish.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// call is a function running in a goroutine of a bubble.
type call struct {
	t    *testing.T
	done chan error
}

// start returns once fn has finished or is blocked.
func start(t *testing.T, fn func() error) call {
	c := call{t, make(chan error, 1)}
	go func() { c.done <- fn() }()
	synctest.Wait()
	return c
}

func (c call) blocked() call {
	c.t.Helper()
	synctest.Wait()
	if len(c.done) > 0 {
		c.t.Fatalf("the call should be waiting, but returned %v", <-c.done)
	}
	return c
}

// result requires the call to finish without the clock moving.
func (c call) result() error {
	c.t.Helper()
	synctest.Wait()
	if len(c.done) == 0 {
		c.t.Fatal("the call is still waiting")
	}
	return <-c.done
}

type body = func(*txn.Tx) error

func set(pairs ...string) body {
	return func(tx *txn.Tx) error {
		for i := 0; i < len(pairs); i += 2 {
			if err := tx.Set(pairs[i], []byte(pairs[i+1])); err != nil {
				return err
			}
		}
		return nil
	}
}

func lookup(key string) body { return func(tx *txn.Tx) error { return errOf(tx.Lookup(key)) } }
func remove(key string) body { return func(tx *txn.Tx) error { return errOf(tx.Delete(key)) } }

func expire(key string, after time.Duration) body {
	return func(tx *txn.Tx) error { return errOf(tx.Expire(key, time.Now().Add(after))) }
}

func transfer(from, to string, amount int64, opts txn.TransferOptions) body {
	return func(tx *txn.Tx) error { return errOf(tx.TransferWith(from, to, amount, opts)) }
}

func createLedger(prefix string, floor int64) body {
	return func(tx *txn.Tx) error { return tx.CreateLedger(txn.Ledger{Prefix: prefix, Floor: floor}) }
}

func dropLedger(prefix string) body { return func(tx *txn.Tx) error { return tx.DropLedger(prefix) } }

// steps runs bodies in order, up to the first error.
func steps(bodies ...body) body {
	return func(tx *txn.Tx) error {
		for _, b := range bodies {
			if err := b(tx); err != nil {
				return err
			}
		}
		return nil
	}
}

const absent = "(absent)"

func valueIn(tb testing.TB, tx *txn.Tx, key string) string {
	tb.Helper()
	e, err := tx.Lookup(key)
	must(tb, err)
	if !e.Exists() {
		return absent
	}
	return e.Value()
}

func totalIn(tb testing.TB, tx *txn.Tx, prefix string) int64 {
	tb.Helper()
	sum, err := tx.Total(prefix)
	must(tb, err)
	return sum
}

// store is a DB that fails the test on an error, and is closed when it ends.
type store struct {
	*txn.DB
	tb testing.TB
}

func inMemory(tb testing.TB, opts txn.Options) store {
	tb.Helper()
	db, err := txn.Open("", opts)
	must(tb, err)
	tb.Cleanup(func() { must(tb, db.Close()) })
	return store{db, tb}
}

func (s store) try(bodies ...body) error { return s.Update(s.tb.Context(), steps(bodies...)) }

func (s store) do(bodies ...body) {
	s.tb.Helper()
	must(s.tb, s.try(bodies...))
}

// start runs an Update in a goroutine of the store's bubble.
func (s store) start(bodies ...body) call {
	return start(s.tb.(*testing.T), func() error { return s.try(bodies...) })
}

func (s store) beginWith(opts txn.TxOptions, bodies ...body) *txn.Tx {
	s.tb.Helper()
	tx, err := s.Begin(s.tb.Context(), opts)
	must(s.tb, err)
	must(s.tb, steps(bodies...)(tx))
	return tx
}

func (s store) begin(bodies ...body) *txn.Tx {
	s.tb.Helper()
	return s.beginWith(txn.TxOptions{}, bodies...)
}

func (s store) snapshot() *txn.Tx {
	s.tb.Helper()
	return s.beginWith(txn.TxOptions{ReadOnly: true})
}

// holds checks keys and their values in a new snapshot.
func (s store) holds(pairs ...string) {
	s.tb.Helper()
	tx := s.snapshot()
	for i := 0; i < len(pairs); i += 2 {
		equal(s.tb, pairs[i], valueIn(s.tb, tx, pairs[i]), pairs[i+1])
	}
	must(s.tb, tx.Commit())
}

// idle checks that no transaction or lock is left.
func (s store) idle() {
	s.tb.Helper()
	if open, locks := s.Transactions(), s.Locks(0, ""); len(open)+len(locks) > 0 {
		s.tb.Fatalf("left behind: transactions %+v, locks %+v", open, locks)
	}
}

// client is a session that fails the test on an error.
type client struct {
	*txn.Session
	tb testing.TB
}

func (s store) client() client {
	c := client{s.NewSession(), s.tb}
	s.tb.Cleanup(c.Close)
	return c
}

func (c client) do(bodies ...body) {
	c.tb.Helper()
	must(c.tb, c.Run(c.tb.Context(), txn.TxOptions{}, steps(bodies...)))
}

func (c client) get(key string) (value string) {
	c.tb.Helper()
	must(c.tb, c.Run(c.tb.Context(), txn.TxOptions{ReadOnly: true}, func(tx *txn.Tx) error {
		value = valueIn(c.tb, tx, key)
		return nil
	}))
	return value
}
