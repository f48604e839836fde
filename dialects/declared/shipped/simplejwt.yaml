# djangorestframework-simplejwt 5 at its defaults. Set simplejwt.secret to Django's SECRET_KEY, and its live tokens go on working.
version: 1
name: simplejwt
login_by: username
ids: integer
slashes: redirect
trim: true

credentials:
  - {header: Authorization, word: Bearer}

tokens:
  access:
    lifetime: 5m
    jwt:
      claims: {token_type: access, exp: "{{expires_at}}", iat: "{{now}}", jti: "{{random.hex}}", user_id: "{{user.id}}"}
  refresh:
    lifetime: 1d
    use: reusable
    jwt:
      claims: {token_type: refresh, exp: "{{expires_at}}", iat: "{{now}}", jti: "{{random.hex}}", user_id: "{{user.id}}"}

routes:
  - route: POST /api/token/
    action: login
    fields: {username: body.username, password: body.password}
    answer:
      body: {refresh: "{{refresh}}", access: "{{access}}"}

  - route: POST /api/token/refresh/
    action: refresh
    fields: {refresh: body.refresh}
    answer:
      body: {access: "{{access}}"}
    rotated:
      body:
        access: "{{access}}"
        refresh: "{{refresh}}"
    failures: &refresh_failures
      bad_token: &not_valid
        status: 401
        headers: &challenge {WWW-Authenticate: Bearer realm="api"}
        body: {detail: Token is invalid or expired, code: token_not_valid}
      revoked_token:
        status: 401
        headers: *challenge
        body: {detail: Token is blacklisted, code: token_not_valid}
      wrong_kind_of_token:
        status: 401
        headers: *challenge
        body: {detail: Token has wrong type, code: token_not_valid}

  # This is the library's logout. The access token stays good until it expires.
  - route: POST /api/token/blacklist/
    action: logout
    ends: refresh
    fields: {refresh: body.refresh}
    required: [refresh]
    answer:
      body: {}
    failures: *refresh_failures

  # It takes a token of either kind.
  - route: POST /api/token/verify/
    action: verify
    fields: {token: body.token, refresh: body.token}
    answer:
      body: {}
    failures:
      bad_token: *not_valid

failures:
  wrong_password:
    status: 401
    headers: *challenge
    body: {detail: No active account found with the given credentials}
  invalid_field:
    status: 400
    body: {"{{field}}": "{{messages}}"}
  no_token:
    status: 401
    headers: *challenge
    body: {detail: Authentication credentials were not provided.}
  bad_token:
    status: 401
    headers: *challenge
    body:
      detail: Given token not valid for any token type
      code: token_not_valid
      messages:
        - {token_class: AccessToken, token_type: access, message: Token is invalid or expired}
  disabled_user:
    status: 401
    headers: *challenge
    body: {detail: User is inactive, code: user_inactive}
  wrong_method:
    body: {detail: 'Method "{{request.method}}" not allowed.'}
  default:
    body: {detail: "{{message}}"}
