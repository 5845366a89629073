// Package daemon runs txkv as a program: its settings, listeners and lifetime.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"time"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// Run serves until ctx ends or a client sends SHUTDOWN, and then stops cleanly.
func Run(ctx context.Context, c *Config, logger *slog.Logger) (err error) {
	// Listening comes first, so that a port in use leaves the directory untouched.
	// Clients that connect meanwhile wait, and never see an empty store.
	listeners, err := c.listen()
	if err != nil {
		return err
	}
	started := time.Now()
	setGCPercent(loadingGCPercent)
	db, settings, err := c.open(logger)
	if err != nil {
		return errors.Join(err, closeAll(listeners))
	}
	paceCollector(ctx, 0)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	srv := server.New(db, server.Config{
		MaxClients:   int(c.MaxClients),
		MaxBulkBytes: c.MaxBulkBytes,
		SlowLog:      &server.SlowLog{Threshold: time.Duration(c.SlowLogMicroseconds) * time.Microsecond, MaxLen: c.SlowLogMaxLen},
		OnShutdown:   stop,
		Logger:       logger,
		Settings:     settings,
	})

	var keys int64
	for _, n := range db.Stats().Keys {
		keys += n
	}
	logger.Info("ready", "listening", describe(listeners), "durability", c.durability(settings["dir"]),
		"keys", keys, "loaded_in", time.Since(started).Round(time.Millisecond))

	ended := make(chan error, len(listeners))
	for _, l := range listeners {
		go func() { ended <- srv.Serve(l) }()
	}
	running := len(listeners)
	select {
	case <-ctx.Done():
	case err = <-ended:
		running--
	}
	srv.Shutdown()
	for range running {
		err = errors.Join(err, <-ended)
	}
	if err = errors.Join(err, db.Close()); err == nil {
		logger.Info("stopped")
	}
	return err
}

// open returns the store, and the settings as CONFIG GET is to report them.
func (c *Config) open(logger *slog.Logger) (_ *txn.DB, settings map[string]string, err error) {
	settings = map[string]string{"appendonly": "no"}
	for _, s := range c.settings() {
		settings[s.name] = s.get()
	}
	dir := ""
	if !c.InMemory {
		if dir, err = filepath.Abs(c.Dir); err != nil {
			return nil, nil, err
		}
		settings["appendonly"] = "yes"
	}
	settings["dir"] = dir
	db, err := txn.Open(dir, txn.Options{
		SyncEverySecond:    c.SyncEverySecond,
		LockTimeout:        duration(c.LockTimeout),
		IdleTimeout:        duration(c.IdleTimeout),
		TransferIDLifetime: duration(c.TransferIDLifetime),
		MaxMemory:          c.MaxMemory,
		Logger:             logger,
	})
	return db, settings, err
}

func duration(ms int64) time.Duration {
	if ms == 0 {
		return txn.Forever
	}
	return time.Duration(ms) * time.Millisecond
}

func (c *Config) durability(dir string) string {
	switch {
	case c.InMemory:
		return "none, in memory only"
	case c.SyncEverySecond:
		return fmt.Sprintf("synced to %s at least once a second", dir)
	}
	return "every commit synced to " + dir
}

func describe(listeners []net.Listener) string {
	addresses := make([]string, len(listeners))
	for i, l := range listeners {
		addresses[i] = l.Addr().String()
	}
	return strings.Join(addresses, " ")
}
