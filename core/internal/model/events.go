package model

// EventKind says what happened. Its values are stored.
type EventKind string

// The kinds of event.
const (
	EventLogin           EventKind = "login"
	EventLoginFailed     EventKind = "login_failed"
	EventLockout         EventKind = "lockout"
	EventLogout          EventKind = "logout"
	EventRegistered      EventKind = "registered"
	EventProfileChanged  EventKind = "profile_changed"
	EventPasswordChanged EventKind = "password_changed"
	EventResetRequested  EventKind = "reset_requested"
	EventPasswordReset   EventKind = "password_reset"
	EventAccountDeleted  EventKind = "account_deleted"
	EventLearned         EventKind = "learned"
	EventKeyRotated      EventKind = "key_rotated"
	EventOperator        EventKind = "operator"
)
