# Django REST framework's tokens, with djoser's routes under /auth/.
version: 1
name: drftoken
login_by: username
ids: integer
slashes: any
trim: true

# Not every site with these tokens lets strangers sign up, so the operator must ask for that route.
registration: off

reset: {lifetime: 3d, uid: base64, link: "/password/reset/confirm/{uid}/{token}"}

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
      body: &user {email: "{{user.email}}", id: "{{user.id}}", username: "{{user.username}}"}

  # The username is read-only here.
  - route: PATCH /auth/users/me/
    action: edit_profile
    fields: {email: body.email}
    answer: {body: *user}
    failures: &bad_address
      missing_field: *by_field
      name_taken: &taken
        status: 400
        body: {"{{field}}": ["A user with that {{field}} already exists."]}
      invalid_field:
        status: 400
        body: {email: [Enter a valid email address.]}

  - route: PUT /auth/users/me/
    action: edit_profile
    fields: {email: body.email}
    answer: {body: *user}
    failures: *bad_address

  - route: DELETE /auth/users/me/
    action: delete_account
    fields: {old_password: body.current_password}
    answer: {status: 204}
    failures:
      wrong_password: &not_current
        status: 400
        body: {current_password: [Invalid password.]}

  - route: POST /auth/users/
    action: register
    fields: {username: body.username, email: body.email, password: body.password}
    answer: {status: 201, body: *user}

  - route: POST /auth/users/set_password/
    action: change_password
    fields: {old_password: body.current_password, password: body.new_password}
    answer: {status: 204}
    failures:
      wrong_password: *not_current

  - route: POST /auth/users/set_username/
    action: edit_profile
    fields: {old_password: body.current_password, username: body.new_username}
    required: [old_password, username]
    answer: {status: 204}
    failures:
      wrong_password: *not_current
      name_taken:
        status: 400
        body: {new_username: [A user with that username already exists.]}

  - route: POST /auth/users/reset_password/
    action: request_reset
    fields: {email: body.email}
    answer: {status: 204}
    failures: *bad_address

  - route: POST /auth/users/reset_password_confirm/
    action: confirm_reset
    fields: {uid: body.uid, reset_token: body.token, password: body.new_password}
    answer: {status: 204}
    failures:
      bad_uid:
        status: 400
        body: {uid: [Invalid user id or user doesn't exist.]}
      bad_reset_token:
        status: 400
        body: {token: [Invalid token for given user.]}

  # The framework's own view, obtain_auth_token, where its guide mounts it.
  - route: POST /api-token-auth/
    action: login
    fields: {username: body.username, password: body.password}
    answer:
      body: {token: "{{access}}"}

failures:
  wrong_password: *refused
  invalid_field: *by_field
  name_taken: *taken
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
