// Package web shows a store over HTTP: a status page, Prometheus metrics, a
// health check and profiles.
//
// Invariants:
//
//  1. No request changes the store or takes a lock on a key.
//  2. Every list has a bound, so a reply is small however much there is to show.
//  3. Users' text reaches a reply only quoted and shortened, and the page runs
//     no script.
package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"sync"
	"time"

	"github.com/txkv/txkv/txn"
)

const (
	maxHeaderBytes = 16 << 10
	readTimeout    = 5 * time.Second
	writeTimeout   = 30 * time.Second // a profile adds its own length to this
	idleTimeout    = 90 * time.Second // outlasts the usual gap between scrapes
)

// site is what the handlers share.
type site struct {
	db      *txn.DB
	access  Access
	logger  *slog.Logger
	started time.Time
	history history
	// surveying makes requests take turns at walking the store's sessions and
	// ledgers, so that many of them cannot crowd out its clients.
	surveying sync.Mutex
}

// Serve answers requests on l until ctx ends, and closes it.
func Serve(ctx context.Context, l net.Listener, db *txn.DB, access Access, logger *slog.Logger) error {
	s := &site{db: db, access: access, logger: logger, started: time.Now()}
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()

	var open connections
	server := &http.Server{
		Handler:        s.routes(),
		ReadTimeout:    readTimeout,
		WriteTimeout:   writeTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
		BaseContext:    func(net.Listener) context.Context { return ctx },
		ConnState:      func(c net.Conn, state http.ConnState) { s.noteLoss(open.track(c, state)) },
	}
	s.history.add(readingOf(db.Stats()))
	running.Go(func() { s.history.follow(ctx, db) })
	running.Go(func() {
		<-ctx.Done()
		s.noteLoss(server.Close())
	})
	if err := server.Serve(l); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("cannot serve HTTP: %w", err)
	}
	return nil
}

func (s *site) routes() http.Handler {
	private := http.NewServeMux()
	private.HandleFunc("GET /{$}", s.servePage)
	private.Handle("GET /metrics", s.metrics())
	// There is no cmdline, since a command line can hold the password.
	private.HandleFunc("GET /debug/pprof/", pprof.Index)
	private.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	private.HandleFunc("GET /debug/pprof/trace", pprof.Trace)

	all := http.NewServeMux()
	all.HandleFunc("GET /healthz", s.serveHealth)
	all.HandleFunc("OPTIONS /healthz", s.serveHealth) // HAProxy's checks use this method
	all.Handle("/", s.authorized(private))
	return s.admitted(all)
}

// serveHealth gives no details, because it asks for no password. A full disk is
// not a failure: reads go on, and a restart would not help.
func (s *site) serveHealth(w http.ResponseWriter, _ *http.Request) {
	text := "ok\n"
	switch log := s.db.Stats().Log; {
	case log.Failure != nil:
		http.Error(w, "the disk has failed", http.StatusServiceUnavailable)
		return
	case log.Stalled:
		http.Error(w, "the disk is not answering", http.StatusServiceUnavailable)
		return
	case log.DiskFull:
		text = "the disk is full\n"
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, err := io.WriteString(w, text)
	s.noteLoss(err)
}

// noteLoss is for an error that costs at most one client its reply.
func (s *site) noteLoss(err error) {
	if err != nil {
		s.logger.Debug("lost an HTTP connection", "error", err)
	}
}
