// Package server speaks the Redis protocol on behalf of a [txn.DB].
//
// Invariants:
//
//  1. A connection's commands run in order, on its own goroutine.
//  2. No reply leaves before the commits that it depends on are durable. A
//     connection runs all that it has read, waits once, and writes once.
//  3. A connection is never deaf for long. It goes on reading while a write is
//     blocked, and notices a hang-up while a command waits.
//
// A command goes through conn.go, dispatch.go, its handler, and replies.go.
package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/slowlog"
	"github.com/txkv/txkv/server/internal/pubsub"
	"github.com/txkv/txkv/server/internal/script"
	"github.com/txkv/txkv/txn"
)

const (
	defaultMaxClients   = 10000
	defaultMaxBulkBytes = 512 << 20
	// acceptPause is the wait after Accept fails, as when descriptors run out.
	acceptPause = 50 * time.Millisecond
	// maxRefusals bounds the descriptors held by clients that are being turned away.
	maxRefusals = 32
	// shutdownGrace is how long clients have to take their last replies.
	shutdownGrace = 2 * time.Second
)

var errShutdown = errors.New("the server is shutting down")

// Config configures a server. The zero value has the defaults.
type Config struct {
	// Password, if not empty, must be given with AUTH or HELLO.
	Password string
	// Unprotected lets in clients from other hosts although there is no password.
	Unprotected bool
	// MaxClients limits the connections: 10,000 if zero.
	MaxClients int
	// MaxBulkBytes limits an argument and a value: 512 MiB if zero.
	MaxBulkBytes int64
	// Logger may be nil.
	Logger *slog.Logger
}

// Server serves one store on any number of listeners.
type Server struct {
	door

	db       *txn.DB
	config   Config // as it started; live has what may change
	live     atomic.Pointer[liveConfig]
	hooks    backstage.Hooks
	limits   limits
	commands command.Table
	onConn   map[*command.Spec]func(*conn) error // those that have no Run
	broker   *pubsub.Broker
	scripts  *script.Engine
	started  time.Time
	counts   counts
	slow     slowlog.Log

	ctx     context.Context // ends at Shutdown
	stop    context.CancelCauseFunc
	serving sync.WaitGroup
	// undecided has a token for each connection that is neither admitted nor closed yet.
	undecided chan struct{}

	mu     sync.Mutex
	conns  map[uint64]*conn
	lastID uint64
}

type door = backstage.Door[backstageServer]

// backstageServer has the methods that only txkv's daemon needs, which it reaches
// with [backstage.Of].
type backstageServer struct{ *Server }

// SetHooks must be called before [Server.Serve], if at all.
func (s backstageServer) SetHooks(hooks backstage.Hooks) { s.hooks = hooks }

// limits bound what one connection may hold. Only tests change them.
type limits struct {
	replyBytes   int // of one reply
	backlogBytes int // of replies that the client has not read
	spillBytes   int // of input that arrives while a command waits
	messageBytes int // of messages that a subscriber has not read

	handshakeTime time.Duration
}

// New returns a server for db. The caller closes db, after [Server.Shutdown].
func New(db *txn.DB, config Config) *Server {
	config.MaxBulkBytes = cmp.Or(config.MaxBulkBytes, defaultMaxBulkBytes)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	s := &Server{db: db, config: config, started: time.Now(), conns: make(map[uint64]*conn)}
	s.limits = limits{replyBytes: 1 << 30, backlogBytes: 1 << 30, spillBytes: 1 << 30, messageBytes: 32 << 20, handshakeTime: handshakeTime}
	s.undecided = make(chan struct{}, maxRefusals)
	s.door = backstage.DoorTo(backstageServer{s})
	backstageServer{s}.Reconfigure(config, backstage.Settings{})
	s.broker = pubsub.NewBroker(backstage.Of(db).WaitDurable)
	s.scripts = script.NewEngine(config.Logger)
	s.fitLimits()
	s.buildTable()
	s.ctx, s.stop = context.WithCancelCause(context.Background())
	return s
}

// Serve accepts connections until [Server.Shutdown], which closes l and makes it
// return nil. It returns an error only if something else closes l. For TLS, pass
// a listener from [crypto/tls.NewListener].
func (s *Server) Serve(l net.Listener) error {
	defer context.AfterFunc(s.ctx, func() { s.closeQuietly(l) })()
	for {
		nc, err := l.Accept()
		switch {
		case err == nil:
			s.admit(nc)
		case s.ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			s.config.Logger.Warn("cannot accept a connection", "error", err)
			time.Sleep(acceptPause)
		}
	}
}

func (s *Server) admit(nc net.Conn) {
	s.undecided <- struct{}{}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch live := s.live.Load(); {
	case s.ctx.Err() != nil:
		s.closeQuietly(nc)
		<-s.undecided
	case !live.admits(isLocal(nc)):
		s.serving.Go(func() { s.turnAway(nc, errProtected) })
	case len(s.conns) >= live.maxClients:
		s.serving.Go(func() { s.turnAway(nc, "ERR max number of clients reached") })
	default:
		<-s.undecided
		s.lastID++
		c := newConn(s, s.lastID, nc)
		s.conns[c.id] = c
		s.serving.Go(func() {
			c.serve()
			s.mu.Lock()
			defer s.mu.Unlock()
			delete(s.conns, c.id)
			s.counts.closed.add(&c.traffic)
		})
	}
}

func (s *Server) turnAway(nc net.Conn, reply command.Error) {
	s.counts.rejected.Add(1)
	defer func() { <-s.undecided }()
	defer s.closeQuietly(nc)
	err := nc.SetDeadline(time.Now().Add(time.Second)) // under TLS, a first write reads too
	if err == nil {
		_, err = nc.Write([]byte("-" + reply + "\r\n"))
	}
	s.config.Logger.Debug("turned a client away", "error", err)
}

// closeQuietly is for what holds no data, so that a failure loses nothing.
func (s *Server) closeQuietly(c interface{ Close() error }) {
	if err := c.Close(); err != nil && !errors.Is(err, net.ErrClosed) {
		s.config.Logger.Debug("cannot close", "error", err)
	}
}

// clients returns the open connections, the oldest first.
func (s *Server) clients() []*conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Values(s.conns), func(a, b *conn) int { return cmp.Compare(a.id, b.id) })
}

// Shutdown stops accepting, rolls back open transactions, sends the replies that
// are finished, and returns once every connection is closed.
func (s *Server) Shutdown() {
	s.stop(errShutdown)
	conns := s.clients()
	for _, c := range conns {
		c.hangUp(errShutdown)
	}
	laggards := time.AfterFunc(shutdownGrace, func() {
		for _, c := range conns {
			s.closeQuietly(c.net)
		}
	})
	defer laggards.Stop()
	s.serving.Wait()
}
