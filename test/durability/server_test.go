package durability

import (
	"net"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// patience is how long a test waits for what must happen, before it fails.
const patience = 2 * time.Minute

// client talks to a server of its own, on a loopback port.
type client struct {
	*resp.Client
	t *testing.T
	// stop shuts the server down, and returns what closing the store does.
	stop func() error
}

func serve(t *testing.T, dir string, opts txn.Options) client {
	t.Helper()
	db, err := txn.Open(dir, opts)
	must(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s, served := server.New(db, server.Config{}), make(chan error, 1)
	go func() { served <- s.Serve(l) }()
	conn, err := net.Dial("tcp", l.Addr().String())
	must(t, err)
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	c := client{resp.NewClient(conn), t, sync.OnceValue(func() error {
		must(t, conn.Close())
		s.Shutdown()
		must(t, <-served)
		return db.Close()
	})}
	t.Cleanup(func() {
		if err := c.stop(); err != nil && t.Failed() {
			t.Log(err)
		}
	})
	return c
}

func (c client) ask(words ...string) string {
	c.t.Helper()
	v, err := c.Do(words...)
	must(c.t, err)
	return v.String()
}

// expect checks how the reply to a command starts.
func (c client) expect(line, start string) {
	c.t.Helper()
	if got := c.ask(strings.Fields(line)...); !strings.HasPrefix(got, start) {
		c.t.Fatalf("%s gave %.200s, want %s", line, got, start)
	}
}

func TestAFailingDiskGivesIOERR(t *testing.T) {
	for name, fault := range map[string]struct {
		kind errorfs.OpKind
		file string
	}{
		"writing the log":   {errorfs.OpFileWrite, ".log"},
		"syncing the log":   {errorfs.OpFileSyncData, ".log"},
		"starting a log":    {errorfs.OpCreate, ".log"},
		"writing a table":   {errorfs.OpFileWrite, ".sst"},
		"syncing a table":   {errorfs.OpFileSyncData, ".sst"},
		"writing manifests": {errorfs.OpFileWrite, "MANIFEST"},
		"syncing the mark":  {errorfs.OpFileSync, "DURABLE"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDisk()
			c := serve(t, dataDir, txn.Options{FS: d, CheckpointBytes: 100 << 10})
			c.expect("MSET acct:a 1000000000 acct:b 0", "OK")
			d.beforeChange(func(op errorfs.Op) error {
				if op.Kind == fault.kind && strings.Contains(op.Path, fault.file) {
					return syscall.EIO
				}
				return nil
			})
			acknowledged, reply, padding := -1, "", strings.Repeat("x", 8<<10)
			for ; !strings.HasPrefix(reply, "(error)"); acknowledged++ {
				c.ask("MULTI")
				c.ask("SET", "padding", padding)
				c.ask("TRANSFER", "acct:a", "acct:b", "1")
				reply = c.ask("EXEC")
			}
			if !strings.HasPrefix(reply, "(error) IOERR") || !strings.Contains(reply, syscall.EIO.Error()) {
				t.Fatalf("got %s", reply)
			}
			c.expect("GET acct:b", strconv.Quote(strconv.Itoa(acknowledged)))
			c.expect("TOTAL acct:", "1000000000")

			// What a failed sync left on the disk is unknown, even if it now works.
			d.beforeChange(func(errorfs.Op) error { return nil })
			for _, write := range []string{"SET k 1", "DEL padding", "COUNTER ADD ids 1"} {
				c.expect(write, "(error) IOERR")
			}
			if err := c.stop(); err == nil {
				t.Error("closing did not report the failure")
			}

			for _, d := range []*disk{d.afterPowerLoss(), d} {
				c := serve(t, dataDir, txn.Options{FS: d})
				if got := c.ask("INCRBY", "acct:b", "0"); got != strconv.Itoa(acknowledged) && got != strconv.Itoa(acknowledged+1) {
					t.Errorf("%s transfers came back, and %d were acknowledged", got, acknowledged)
				}
				c.expect("TOTAL acct:", "1000000000")
				c.expect("EXISTS k", "0")
				must(t, c.stop())
			}
		})
	}
}
