# Django REST framework's tokens, with djoser's login, logout and "me" under /auth/.
version: 1
name: drftoken
login_by: username
ids: integer
slashes: any
trim: true

credentials:
  - {header: Authorization, word: Token}

tokens:
  access:
    lifetime: never
    opaque: {alphabet: hex, length: 40}

routes:
  - route: POST /auth/token/login/
    action: login
    fields: {username: body.username, password: body.password}
    answer:
      body: {auth_token: "{{access}}"}
    failures:
      missing_field: &refused
        status: 400
        body: {non_field_errors: [Unable to log in with provided credentials.]}
      blank_field: &by_field
        status: 400
        body: {"{{field}}": "{{messages}}"}

  # The framework gives all devices of a user one token, so a logout ends them all.
  - route: POST /auth/token/logout/
    action: logout
    ends: all
    answer: {status: 204}

  - route: GET /auth/users/me/
    action: current_user
    answer:
      body: {email: "{{user.email}}", id: "{{user.id}}", username: "{{user.username}}"}

  # The framework's own view, obtain_auth_token, where its guide mounts it.
  - route: POST /api-token-auth/
    action: login
    fields: {username: body.username, password: body.password}
    answer:
      body: {token: "{{access}}"}

failures:
  wrong_password: *refused
  invalid_field: *by_field
  no_token:
    status: 401
    headers: &challenge {WWW-Authenticate: Token}
    body: {detail: Authentication credentials were not provided.}
  bad_token:
    status: 401
    headers: *challenge
    body: {detail: Invalid token.}
  disabled_user:
    status: 401
    headers: *challenge
    body: {detail: User inactive or deleted.}
  wrong_method:
    body: {detail: 'Method "{{request.method}}" not allowed.'}
  default:
    body: {detail: "{{message}}"}
