package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"

	"github.com/jackc/pgx/v5"
)

// postgresUpdates runs read-then-write on PostgreSQL with its default settings,
// which sync every commit.
func postgresUpdates(accounts int) trial {
	return func(r *rig, dir string) (_ figures, err error) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		p, url, err := startPostgres(r.ctx, dir)
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, p.stop(syscall.SIGINT)) }()
		conns := make([]*pgx.Conn, clients)
		for i := range conns {
			if conns[i], err = pgx.Connect(r.ctx, url); err != nil {
				return nil, err
			}
			defer func() { err = errors.Join(err, conns[i].Close(r.ctx)) }()
		}
		_, err = conns[0].Exec(r.ctx, fmt.Sprintf(`CREATE TABLE accounts (id int PRIMARY KEY, balance bigint NOT NULL);
			INSERT INTO accounts SELECT generate_series(0, %d), %d`, accounts-1, opening))
		if err != nil {
			return nil, err
		}
		f, err := load{workers: clients, length: r.length, perStep: 1}.run(r.ctx, func(worker int) error {
			from, to, amount := pick(accounts)
			return postgresUpdate(conns[worker], from, to, amount)
		})
		if err != nil {
			return nil, err
		}
		var sum int64
		if err := conns[0].QueryRow(r.ctx, "SELECT sum(balance)::bigint FROM accounts").Scan(&sum); err != nil {
			return nil, err
		}
		return f, checkSum(sum, accounts)
	}
}

// postgresUpdate takes two round trips, as the others do.
func postgresUpdate(conn *pgx.Conn, from, to int, amount int64) error {
	ctx := context.Background()
	var read, write pgx.Batch
	read.Queue("BEGIN")
	read.Queue("SELECT id, balance FROM accounts WHERE id IN ($1, $2) ORDER BY id FOR UPDATE", from, to).Query(func(rows pgx.Rows) error {
		for rows.Next() {
			var id int
			var balance int64
			if err := rows.Scan(&id, &balance); err != nil {
				return err
			}
			if id == from {
				balance -= amount
			} else {
				balance += amount
			}
			write.Queue("UPDATE accounts SET balance = $1 WHERE id = $2", balance, id)
		}
		return nil
	})
	if err := conn.SendBatch(ctx, &read).Close(); err != nil {
		return err
	}
	write.Queue("COMMIT")
	return conn.SendBatch(ctx, &write).Close()
}

func startPostgres(ctx context.Context, dir string) (_ *process, url string, err error) {
	found, err := filepath.Glob("/usr/lib/postgresql/*/bin")
	if err != nil || len(found) == 0 {
		return nil, "", fmt.Errorf("postgresql %w", errAbsent)
	}
	owner, err := postgresOwner(dir)
	if err != nil {
		return nil, "", err
	}
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, filepath.Join(found[len(found)-1], program), append(args, "-D", dir)...)
		cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: owner}
		return cmd
	}
	if out, err := command("initdb", "--auth=trust", "--username=bench", "--no-sync").CombinedOutput(); err != nil {
		return nil, "", fmt.Errorf("initdb: %w\n%s", err, out)
	}
	port, err := freePort()
	if err != nil {
		return nil, "", err
	}
	url = "postgres://bench@127.0.0.1:" + port + "/postgres?sslmode=disable"
	p, err := launch(command("postgres", "-h", "127.0.0.1", "-p", port, "-k", dir), func() error {
		conn, err := pgx.Connect(ctx, url)
		if err != nil {
			return err
		}
		return conn.Close(ctx)
	})
	return p, url, err
}

// postgresOwner gives dir to another user if we are root, and otherwise returns nil.
func postgresOwner(dir string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		return nil, err
	}
	uid, uidErr := strconv.Atoi(u.Uid)
	gid, gidErr := strconv.Atoi(u.Gid)
	if err := errors.Join(uidErr, gidErr); err != nil {
		return nil, err
	}
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, os.Chown(dir, uid, gid)
}
