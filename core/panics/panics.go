// Package panics keeps a panic in background work from ending the process.
package panics

import (
	"fmt"
	"log/slog"
	"runtime"
	"runtime/debug"
)

// Catch runs a job, and returns a panic in it as an error. That says where, and not what: a panic's value can hold a password.
func Catch(job func() error) (err error) {
	defer func() {
		value := recover()
		if value == nil {
			return
		}
		kind := fmt.Sprintf("%T", value)
		if fault, isRuntime := value.(runtime.Error); isRuntime {
			kind = fault.Error()
		}
		err = fmt.Errorf("panic: %s\n%s", kind, debug.Stack())
	}()
	return job()
}

// Log runs a job that has nobody to return an error to, and logs a panic in it.
func Log(log *slog.Logger, what string, job func()) {
	err := Catch(func() error {
		job()
		return nil
	})
	if err != nil {
		log.Error("could not "+what, "error", err)
	}
}
