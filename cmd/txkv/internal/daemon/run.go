// Package daemon runs txkv as a program: its settings, listeners and lifetime.
package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"path/filepath"
	"strings"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/web"
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/version"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// Run serves until ctx ends or a client sends SHUTDOWN, and then stops cleanly.
func Run(ctx context.Context, c *Config, logger *slog.Logger) (err error) {
	if len(c.Ignored) > 0 {
		logger.Warn("ignoring settings that txkv has no use for", "names", strings.Join(c.Ignored, " "))
	}
	in, err := newInstance(*c, logger)
	if err != nil {
		return err
	}
	// Listening comes first, so that a port in use leaves the directory untouched.
	// Clients that connect meanwhile wait, and never see an empty store.
	listeners, err := c.listen(&tls.Config{
		GetConfigForClient:     func(*tls.ClientHelloInfo) (*tls.Config, error) { return in.tls.Load(), nil },
		SessionTicketsDisabled: true,
	})
	if err != nil {
		return err
	}
	started := time.Now()
	addProcessor()
	setGCPercent(loadingGCPercent)
	opts := c.storeOptions()
	opts.Logger = logger
	db, err := txn.Open(in.config.Dir, opts)
	if err != nil {
		return errors.Join(err, closeAll(listeners))
	}
	pacer{}.pace(ctx)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	config := in.config.serverConfig()
	config.Logger = logger
	srv := server.New(db, config)
	backstage.Of(srv).Reconfigure(config, in.config.serverSettings())
	backstage.Of(srv).SetHooks(backstage.Hooks{Shutdown: stop, ConfigSet: in.configSet})
	in.db, in.server = db, srv

	var keys int64
	for _, n := range db.Stats().Keys {
		keys += n
	}
	logger.Info("ready", "listening", describe(listeners), "durability", in.config.durability(), "access", c.access(),
		"keys", keys, "loaded_in", time.Since(started).Round(time.Millisecond), "version", version.String())

	ended := make(chan error, len(listeners))
	for _, l := range listeners {
		if _, isHTTP := l.(httpListener); isHTTP {
			go func() { ended <- web.Serve(ctx, l, db, backstage.Of(srv).Authorize, logger) }()
		} else {
			go func() { ended <- srv.Serve(l) }()
		}
	}
	running := len(listeners)
	select {
	case <-ctx.Done():
	case err = <-ended:
		running--
	}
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

// newInstance leaves Dir absolute, or empty for a store in memory.
func newInstance(c Config, logger *slog.Logger) (_ *instance, err error) {
	if c.InMemory {
		c.Dir = ""
	} else if c.Dir, err = filepath.Abs(c.Dir); err != nil {
		return nil, err
	}
	in := &instance{config: c, logger: logger}
	if c.TLS.Port != 0 {
		secure, err := c.TLS.load()
		if err != nil {
			return nil, err
		}
		in.tls.Store(secure)
	}
	return in, nil
}

func (c *Config) storeOptions() txn.Options {
	return txn.Options{
		SyncEverySecond:    c.SyncEverySecond,
		LockTimeout:        duration(c.LockTimeout),
		IdleTimeout:        duration(c.IdleTimeout),
		TransferIDLifetime: duration(c.TransferIDLifetime),
		MaxMemory:          c.MaxMemory,
	}
}

func (c *Config) serverConfig() server.Config {
	return server.Config{
		Password:     c.Password,
		Unprotected:  !c.ProtectedMode,
		MaxClients:   int(min(c.MaxClients, math.MaxInt)),
		MaxBulkBytes: c.MaxBulkBytes,
	}
}

func (c *Config) serverSettings() backstage.Settings {
	reported := map[string]string{"appendonly": "yes"}
	if c.InMemory {
		reported["appendonly"] = "no"
	}
	for _, s := range c.settings() {
		if s.get != nil {
			reported[s.name] = s.get()
		}
	}
	return backstage.Settings{
		SlowLog:  &backstage.SlowLog{Threshold: time.Duration(c.SlowLogMicroseconds) * time.Microsecond, MaxLen: c.SlowLogMaxLen},
		Reported: reported,
	}
}

func duration(ms int64) time.Duration {
	if ms == 0 {
		return txn.Forever
	}
	return time.Duration(ms) * time.Millisecond
}

func (c *Config) durability() string {
	switch {
	case c.InMemory:
		return "none, in memory only"
	case c.SyncEverySecond:
		return fmt.Sprintf("synced to %s at least once a second; a crash may lose that second", c.Dir)
	}
	return "every commit synced to " + c.Dir
}

func (c *Config) access() string {
	switch {
	case c.Password != "":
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
		switch l.(type) {
		case tlsListener:
			addresses[i] += "(TLS)"
		case httpListener:
			addresses[i] += "(HTTP)"
		}
	}
	return strings.Join(addresses, " ")
}
