package wal

import (
	"errors"
	"fmt"
	"syscall"
)

// These errors arrive wrapped with their cause, so test for them with
// [errors.Is]. Clients see the messages.
var (
	// ErrIO reports a disk failure. It lasts until the log is opened again,
	// and a commit that was waiting when it struck may or may not be recovered.
	ErrIO = errors.New("the disk failed")
	// ErrDiskFull reports too little free space. It ends when space returns.
	ErrDiskFull = errors.New("the disk is full")
	// ErrClosed reports use of a closed log.
	ErrClosed = errors.New("the database is closed")
	// ErrInUse reports that this or another process has the directory open.
	ErrInUse = errors.New("the directory is in use")
	// ErrDamaged reports that stored data is missing or corrupt.
	ErrDamaged = errors.New("the stored data is damaged")
	// ErrFormat reports a directory that is not a store, or is a newer one.
	ErrFormat = errors.New("the directory has an unknown format")
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}

// diskError gives a file system error its kind, unless it has one.
func diskError(cause error) error {
	switch {
	case outOfSpace(cause):
		return fmt.Errorf("%w: %w", ErrDiskFull, cause)
	case errors.Is(cause, ErrIO), outOfDescriptors(cause):
		return cause
	}
	return fmt.Errorf("%w: %w", ErrIO, cause)
}

func outOfSpace(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

// outOfDescriptors reports a file that could not be opened because the process or
// the system has too many open. That says nothing about the disk.
func outOfDescriptors(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}
