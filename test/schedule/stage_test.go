package schedule_test

import (
	"maps"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

const (
	// maxUnanswered bounds the commands that a client sends behind one that waits.
	maxUnanswered = 64
	// A deadlock's victim pauses before the server reruns it. That is the only
	// time that passes without a step, a tick at a time.
	tick, maxTicks = 10 * time.Microsecond, 1000
)

// stage is a real server and its clients, inside a synctest bubble.
type stage struct {
	t        *testing.T
	disk     *vfs.MemFS // nil unless the server is to restart
	db       *txn.DB
	server   *server.Server
	listener pipeListener
	served   chan error
	dialed   uint64
	clients  map[string]*client
	txIDs    map[string]uint64 // each client's latest
}

type client struct {
	id       uint64 // as the server counts
	conn     *resp.Client
	commands chan []string
	replies  chan string
	owed     int // replies that no step has looked at
}

// roomyDisk supplies the free space, which MemFS does not know.
type roomyDisk struct{ vfs.FS }

func (roomyDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{TotalBytes: 1 << 40, AvailBytes: 1 << 40}, nil
}

type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, open := <-l; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l pipeListener) Close() error { close(l); return nil }
func (pipeListener) Addr() net.Addr { return &net.UnixAddr{Net: "pipe"} }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *stage) start() {
	dir, opts := "", txn.Options{}
	if s.disk != nil {
		dir, opts.FS = "data", roomyDisk{s.disk}
	}
	db, err := txn.Open(dir, opts)
	check(s.t, err)
	*s = stage{
		t: s.t, disk: s.disk, db: db, server: server.New(db, server.Config{}),
		listener: make(pipeListener), served: make(chan error, 1),
		clients: map[string]*client{}, txIDs: map[string]uint64{},
	}
	go func() { s.served <- s.server.Serve(s.listener) }()
}

func (s *stage) stop() {
	if s.db == nil {
		return
	}
	s.server.Shutdown()
	for name := range s.clients {
		s.hangUp(name)
	}
	db := s.db
	s.db = nil
	check(s.t, <-s.served)
	check(s.t, db.Close())
}

func (s *stage) restart(crashed bool, downtime time.Duration) {
	if crashed {
		s.disk = s.disk.CrashClone(vfs.CrashCloneCfg{})
	}
	s.stop()
	time.Sleep(downtime)
	s.start()
}

func (s *stage) send(name string, args []string) {
	if s.clients[name] == nil {
		s.clients[name] = s.dial()
	}
	s.clients[name].owed++
	s.clients[name].commands <- args
}

func (s *stage) dial() *client {
	near, far := net.Pipe()
	s.listener <- far
	s.dialed++
	c := &client{
		id: s.dialed, conn: resp.NewClient(near),
		commands: make(chan []string, maxUnanswered), replies: make(chan string, maxUnanswered),
	}
	// A pipe has no buffer, so a write lasts until the server reads.
	go func() {
		for args := range c.commands {
			if c.conn.Send(args...); c.conn.Flush() != nil {
				c.replies <- "(connection closed)"
			}
		}
	}()
	go func() {
		for v, err := c.conn.Receive(); err == nil; v, err = c.conn.Receive() {
			c.replies <- v.String()
		}
	}()
	return c
}

func (s *stage) hangUp(name string) {
	c := s.clients[name]
	delete(s.clients, name)
	close(c.commands)
	check(s.t, c.conn.Close())
}

// settle returns once each command has its reply, or is known to the engine as
// waiting. It reports whether that came about.
func (s *stage) settle() bool {
	for range maxTicks {
		synctest.Wait()
		open, unexplained := s.db.Transactions(), -s.db.Stats().Sleepers
		for name, c := range s.clients {
			tx := c.transaction(open)
			if tx.ID != 0 {
				s.txIDs[name] = tx.ID
			}
			if c.owed > len(c.replies) && tx.Wait == nil {
				unexplained++
			}
		}
		if unexplained <= 0 {
			return true
		}
		time.Sleep(tick)
	}
	return false
}

func (c *client) transaction(open []txn.TxInfo) txn.TxInfo {
	if i := slices.IndexFunc(open, func(tx txn.TxInfo) bool { return tx.Client == c.id }); i >= 0 {
		return open[i]
	}
	return txn.TxInfo{}
}

// look takes a client's next reply, or says what it is waiting for.
func (s *stage) look(name string) string {
	c := s.clients[name]
	switch {
	case c == nil || c.owed == 0 && len(c.replies) == 0:
		return "(no command under way)"
	case len(c.replies) > 0:
		c.owed--
		return <-c.replies
	}
	wait := c.transaction(s.db.Transactions()).Wait
	if wait == nil {
		return "(waits for a change)"
	}
	var blockers []string
	for _, id := range wait.BlockedBy {
		blockers = append(blockers, s.ownerOf(id))
	}
	slices.Sort(blockers)
	return "(waits for " + strings.Join(slices.Compact(blockers), ", ") + ")"
}

func (s *stage) ownerOf(txID uint64) string {
	for name, id := range s.txIDs {
		if id == txID {
			return name
		}
	}
	return "the server"
}

func (s *stage) names() []string { return slices.Sorted(maps.Keys(s.clients)) }
