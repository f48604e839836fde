package draft

import (
	"regexp"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// What a path is for.
var (
	loginPath    = regexp.MustCompile(`(?i)log[_-]?[io]n|sign[_-]?in|auth|token|session|jwt`)
	sessionPath  = regexp.MustCompile(`(?i)(log[_-]?[io]n|sign[_-]?in|auth|tokens?|sessions?)/?$`)
	accountsPath = regexp.MustCompile(`(?i)(^|/)(users?|accounts?|members?|customers?)/?$`)
	refreshPath  = regexp.MustCompile(`(?i)refresh|renew|extend|bump|prolong`)
	revokePath   = regexp.MustCompile(`(?i)(log|sign)[_-]?(out|off)|revo[kc]|blacklist|invalidate`)
	openPath     = regexp.MustCompile(`(?i)[cx]srf|^(/api)?(/v\d+)?/(status|ping)/?$`)
	verifyPath   = regexp.MustCompile(`(?i)verif|validat|introspect|check`)
	ownPath      = regexp.MustCompile(`(?i)(^|[/_.-])(me|(current|my)?_?user(info)?|profile|whoami|account|session|self|current|identity|auth|authentication)(\.json)?/?$`)
	routable     = regexp.MustCompile(`^(/[\w~@-][\w.~@-]*|/\.[\w-][\w.-]*|/:id)*/?$`)
	link         = regexp.MustCompile(`^(?i:https?(://|%3A%2F%2F))`)
	originShape  = regexp.MustCompile(`^https?://[\w.-]+(:\d+)?$`)
)

// What a field of a request or an answer holds.
var (
	refreshKey   = format.Names(`(refresh|renew)($|[^e]|e[^d])|^rt$`) // a "refreshed" token is an access token
	accessKey    = format.Names(`access`)
	clientKey    = format.Names(`secret|otp|(^|_)pin(_|$)|^client|^app_`)
	choiceKey    = format.Names(`^(grant_type|strategy|action|type|method|op|operation|cmd|provider)$`)
	notANameKey  = format.Names(`^(scopes?|audience|realm|tenant|remember.*|next|redirect.*|device.*|include|ttl|commit|utf8|mode)$`)
	eitherKey    = format.Names(`^(login|identifier|identity|credential)$|_or_`)
	oldKey       = format.Names(`old|current|existing|previous`)
	repeatKey    = format.Names(`confirm|repeat|again|retype|2$|^re_`)
	emailKey     = format.Names(`(^|_)(e_?)?mail(_?address)?$`)
	usernameKey  = format.Names(`^(user_?name|(user_)?login|handle|nick_?name|(preferred|screen|unique)_(user)?name)$`)
	firstNameKey = format.Names(`(^|_)(first|given|fore)_?name$|^(fname|first)$`)
	lastNameKey  = format.Names(`(^|_)(last|family|sur)_?name$|^(lname|last)$`)
	fullNameKey  = format.Names(`^((full|real|display)_?)?name$`)
	userIDKey    = format.Names(`^(user|account|member)_?(id|pk|uuid)$|^(uid|local_id)$|nameid(entifier)?$`)
	ownIDKey     = format.Names(`^(id|pk|sub|identity|user|uuid|object_id)$`)
	userKey      = format.Names(`^(current_)?(user|profile|account|me|member|record|identity|principal|user_(ctx|info|data))$`)
	wrapperKey   = format.Names(`^(data|result|payload|response|attributes|body|sub|name|local|info)$`)
	expiryKey    = format.Names(`^exp$|expir|valid_(until|to)|until|deadline`)
	spanKey      = format.Names(`expir|(^|_)ttl$|lifetime|max_age|duration|valid_for`)
	issueKey     = format.Names(`^(iat|nbf)$|issued|timestamp|^(at|now|time|date|server_time)$`)
	lastLoginKey = format.Names(`(last|current)_?(log|sign|seen|active)`)
	recordKey    = format.Names(`creat|join|regist|updat|modif|insert|since`)
	changedKey   = format.Names(`updat|modif`)
	millisKey    = format.Names(`_ms$`)
	redirectKey  = format.Names(`^(location|next|url|redirect.*|return_(to|url))$`)
	traceKey     = format.Names(`^(stack|stack_?trace|trace|backtrace|traceback|file|filename|line)$`)
	messageKey   = format.Names(`^(message|msg|detail|error_description|description|reason|error_message|title|error|errors|non_field_errors)$`)
	// envelopeKey matches what is the same for everyone, also in a user's object.
	envelopeKey = format.Names(`^(success|ok|message|msg|code|errors?|meta|links|token_(type|use)|authenticated|is_authenticated|logged_in|valid|strategy|` +
		`iss|aud|typ|azp|prv|fresh|client_id|object|typename|collection(_id|_name)?|v|version|api)$`)
)

// What is a person's own, or gives them rights.
var (
	rightsKey = format.Names(`role|permission|admin|staff|super|owner|moderator|manager|authorit|group|privilege|entitle|capabilit|abilit|premium|subscription|` +
		`(^|_)(scopes?|scp|plan|tier|level|rank|acl|perms?|rol|adm|rights|grants)$|^(can|may)_|^auth$|^(user|account|member)_(type|kind|class)$`)
	// plainRight is one that every user may be taken to have.
	plainRight = regexp.MustCompile(`(?i)^(role_)?(users?|members?|customers?|clients?|authenticated|default|basic|regular|standard|normal|free|viewer|reader|guest|subscriber)$`)
	highRight  = regexp.MustCompile(`(?i)admin|root|staff|super|owner|manager|moderator`)
	personKey  = format.Names(`name|mail|phone|mobile|address|street|city|country|region|postal|postcode|birth|gender|avatar|picture|photo|image|compan|organi[sz]|tenant|` +
		`department|employer|workspace|nation|religio|salary|balance|agent|device|location|twitter|github|facebook|website|nick|alias|` +
		`(^|_)(tel|town|zip|dob|age|sex|bio|org|team|job|title|ssn|iban|tax|ip|notes?|handle|slug|answer|hint)(_|$)`)
	// plainState matches what is true of every user who can log in.
	plainState = format.Names(`^(is_)?(success|ok|result|status|valid|active|enabled|verified|confirmed|auth|authenticated|fresh)$|non_(expired|locked)$|` +
		`^(is_)?(refresh(ed)?|renew(ed)?|revoked|(log(ged)?|sign(ed)?)_?(in|out))$`)
	// stateKey matches what tells how an account stands.
	stateKey = format.Names(`(^|_)(status|state|(in)?active|activated|(en|dis)abled|verified|confirmed|approved|blocked|banned|locked|suspended|deleted|expired)$|^(must|needs|force)_`)
	// counterKey and stampKey match a claim that a server changes to end all of a user's tokens.
	counterKey = format.Names(`^(v|tv|sv)$|(^|_)(ver|version|rev|revision|gen|generation|epoch|counter)$`)
	stampKey   = format.Names(`security_?stamp|^(token|session|auth|jwt|pwd|password)_?(version|stamp|epoch)$|revo[ck]|^hash_password$`)
	// settingKey matches a word that says how an account works, and neither who has it nor what they may do.
	settingKey = format.Names(`^(status|state|providers?|strategy|method|source|locale|lang|language|theme|currency)$`)
	plainScope = regexp.MustCompile(`(?i)^(read|write|openid|profile|email|offline(_access)?|api|basic|public)$`)
	fullName   = regexp.MustCompile(`^\p{Lu}\p{Ll}+( \p{Lu}[\p{L}'-]+)+$`)
	greeting   = regexp.MustCompile(`\b((?i:welcome(?: back)?|hello|hi|hey|dear|logged in as|goodbye|bye),? )\p{Lu}[\p{L}'-]+( \p{Lu}[\p{L}'-]+)*`)
	// enumWord is more likely a constant of the API than something that a person typed.
	enumWord = regexp.MustCompile(`^([a-z]{2,16}([_-][a-zA-Z]{2,12})?|[A-Z]{2,16}(_[A-Z]{2,12})?)$`)
	// commonName is a username that a message may hold by chance.
	commonName = regexp.MustCompile(`(?i)^(admin|user|users|test|demo|root|guest|api|me|name|password|login|token|secret|email)$`)
)

// isEmailField is false for one such as usernameOrEmail.
func isEmailField(f field) bool {
	return emailKey.MatchString(f.label()) && !eitherKey.MatchString(f.label())
}

var claimedID = format.Names(`_user_id$`)

// isUserID is true for a key that says whose id it holds. In a token, that may come after a prefix.
func isUserID(n *node) bool {
	return userIDKey.MatchString(n.key) || n.in == inClaims && claimedID.MatchString(n.key)
}
