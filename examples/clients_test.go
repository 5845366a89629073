package examples_test

import (
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func TestGoRedis(t *testing.T) { runBank(t, "go", "run", "./go-redis") }

func TestRedisPy(t *testing.T) {
	needRedisPy(t)
	runBank(t, python, "-B", "redis-py/bank.py")
}

func TestIoredis(t *testing.T) {
	needIoredis(t)
	runBank(t, "node", "ioredis/bank.js")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serve(t *testing.T) (_ *txn.DB, address string) {
	db, err := txn.Open("", txn.Options{IdleTimeout: txn.Forever})
	must(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s, ended := server.New(db, server.Config{}), make(chan error)
	go func() { ended <- s.Serve(l) }()
	t.Cleanup(func() {
		s.Shutdown()
		must(t, <-ended)
		must(t, db.Close())
	})
	return db, l.Addr().String()
}

// runBank runs an example against a rival that makes it lose one deadlock.
func runBank(t *testing.T, program string, args ...string) {
	db, address := serve(t)
	rival, err := db.Begin(t.Context(), txn.TxOptions{Priority: txn.MaxPriority})
	must(t, err)
	must(t, rival.Lock(txn.LockOptions{}, "refunds"))

	var out strings.Builder
	cmd := exec.CommandContext(t.Context(), program, append(args, address)...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	cmd.Stdout, cmd.Stderr = &out, &out
	ended := make(chan error, 1)
	go func() { ended <- cmd.Run() }()
	for db.Stats().LockWaits == 0 {
		select {
		case err := <-ended:
			t.Fatalf("it ended before its transaction waited: %v\n%s", err, &out)
		case <-time.After(5 * time.Millisecond):
		}
	}
	must(t, rival.Lock(txn.LockOptions{}, "bank:bob"))
	must(t, rival.Rollback())

	want := "paid 30: alice=70 bob=80\npaid 30: alice=70 bob=80\ntrying to refund 20\ntrying to refund 20\nrefunded: total=150\n"
	if err := <-ended; err != nil || out.String() != want {
		t.Fatalf("got %v and:\n%s\nwant:\n%s", err, &out, want)
	}
	must(t, db.View(t.Context(), func(tx *txn.Tx) error {
		for key, want := range map[string]string{"bank:alice": "90", "bank:bob": "60", "refunds": "1"} {
			if got, err := tx.Get(key); string(got) != want {
				t.Errorf("%s holds %q, %v; want %s", key, got, err, want)
			}
		}
		return nil
	}))
}
