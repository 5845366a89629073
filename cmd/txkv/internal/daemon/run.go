// Package daemon runs txkv as a program: it listens, opens the store, and serves
// until it is told to stop, all as package settings says.
package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/settings"
	"github.com/txkv/txkv/cmd/txkv/internal/web"
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/version"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// Run serves until ctx ends or a client sends SHUTDOWN, and then stops cleanly.
func Run(ctx context.Context, c *settings.Config, logger *slog.Logger) (err error) {
	if len(c.Ignored) > 0 {
		logger.Warn("ignoring settings that txkv has no use for", "names", strings.Join(c.Ignored, " "))
	}
	for _, warning := range c.Warnings {
		logger.Warn(warning)
	}
	in, err := newInstance(*c, logger)
	if err != nil {
		return err
	}
	// Listening comes first, so that a port in use leaves the directory untouched.
	// Clients that connect meanwhile wait, and never see an empty store.
	listeners, err := listen(c, &tls.Config{
		GetConfigForClient:     func(*tls.ClientHelloInfo) (*tls.Config, error) { return in.tls.Load(), nil },
		SessionTicketsDisabled: true,
	})
	if err != nil {
		return err
	}
	started := time.Now()
	addProcessor()
	var loading loadingPacer
	loading.pace()
	opts := storeOptions(c)
	memory := obeyMemoryCap(logger)
	opts.Logger, opts.CheckpointBytes = logger, memory.checkpointBytes()
	db, err := openStore(ctx, in.config.Dir, opts)
	loading.stop()
	if errors.Is(err, errStoppedEarly) {
		logger.Info("stopped while loading")
		return closeAll(listeners)
	} else if err != nil {
		return errors.Join(err, closeAll(listeners))
	}
	backstage.Of(db).CapMemory(memory.usableBytes())
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go runCollector(ctx, db)
	config := serverConfig(&in.config)
	config.Logger = logger
	srv := server.New(db, config)
	backstage.Of(srv).Reconfigure(config, serverSettings(&in.config))
	backstage.Of(srv).SetHooks(backstage.Hooks{Shutdown: stop, ConfigSet: in.configSet})
	in.db, in.server = db, srv

	var keys int64
	for _, n := range db.Stats().Keys {
		keys += n
	}
	logger.Info("ready", "listening", describe(listeners), "durability", durability(&in.config), "access", access(c),
		"keys", keys, "loaded_in", time.Since(started).Round(time.Millisecond), "version", version.String())

	ended := make(chan error, len(listeners))
	for _, l := range listeners {
		if _, isHTTP := l.(httpListener); isHTTP {
			go func() { ended <- web.Serve(ctx, l, db, backstage.Of(srv).Authorize, logger) }()
		} else {
			go func() { ended <- srv.Serve(l) }()
		}
	}
	notifySystemd("READY=1", logger)
	running := len(listeners)
	select {
	case <-ctx.Done():
	case err = <-ended:
		running--
	}
	notifySystemd("STOPPING=1", logger)
	stop()
	srv.Shutdown()
	for range running {
		err = errors.Join(err, <-ended)
	}
	if err = errors.Join(err, db.Close()); err == nil {
		logger.Info("stopped")
	}
	return err
}

var errStoppedEarly = errors.New("told to stop before the store was open")

// openStore does not wait out a long recovery once ctx has ended. The process may
// then exit in the middle of it, which the directory survives as it does a crash.
func openStore(ctx context.Context, dir string, opts txn.Options) (*txn.DB, error) {
	type outcome struct {
		db  *txn.DB
		err error
	}
	opened := make(chan outcome)
	go func() {
		db, err := txn.Open(dir, opts)
		select {
		case opened <- outcome{db, err}:
		case <-ctx.Done():
			if err == nil {
				err = db.Close()
			}
			if err != nil {
				opts.Logger.Warn("the store failed while the server was stopping", "error", err)
			}
		}
	}()
	select {
	case o := <-opened:
		return o.db, o.err
	case <-ctx.Done():
		return nil, errStoppedEarly
	}
}

func durability(c *settings.Config) string {
	switch {
	case c.InMemory:
		return "none, in memory only"
	case c.SyncEverySecond:
		return fmt.Sprintf("synced to %s at least once a second; a crash may lose that second", c.Dir)
	}
	return "every commit synced to " + c.Dir
}

func access(c *settings.Config) string {
	switch {
	case c.HasPassword():
		return "by password"
	case c.ProtectedMode:
		return "no password, so this host only"
	}
	return "no password, and open to other hosts"
}

func describe(listeners []net.Listener) string {
	addresses := make([]string, len(listeners))
	for i, l := range listeners {
		addresses[i] = l.Addr().String()
		switch l := l.(type) {
		case tlsListener:
			addresses[i] += "(TLS)"
		case httpListener:
			if l.encrypted {
				addresses[i] += "(HTTPS)"
			} else {
				addresses[i] += "(HTTP)"
			}
		}
	}
	return strings.Join(addresses, " ")
}
