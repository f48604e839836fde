# dj-rest-auth 5 at its defaults, where a login gives one of Django REST framework's tokens as "key".
version: 1
name: djrestauthkey
login_by: username
ids: integer
slashes: redirect
trim: true

# With django-allauth a uid is in base 36. Without it, write base64.
reset: {lifetime: 3d, uid: base36, link: "/reset/{uid}/{token}/"}

credentials:
  - {header: Authorization, word: Token}

tokens:
  access:
    lifetime: never
    opaque: {alphabet: hex, length: 40}

routes:
  - route: POST /dj-rest-auth/login/
    action: login
    fields: {username: body.username, email: body.email, password: body.password}
    answer:
      body: {key: "{{access}}"}

  # The framework gives all devices of a user one key, so a logout ends them all.
  # It also removes the cookie of the Django session that an earlier login began.
  - route: POST /dj-rest-auth/logout/
    action: logout
    ends: all
    answer: &logged_out
      status: 200
      cookies:
        - sessionid=""; expires=Thu, 01 Jan 1970 00:00:00 GMT; Max-Age=0; Path=/; SameSite=Lax
      body: {detail: Successfully logged out.}
    failures:
      no_token: *logged_out

  - route: GET /dj-rest-auth/user/
    action: current_user
    answer:
      body: &user
        pk: "{{user.id}}"
        username: "{{user.username}}"
        email: "{{user.email}}"
        first_name: "{{user.first_name}}"
        last_name: "{{user.last_name}}"

  # The address is read-only.
  - route: PATCH /dj-rest-auth/user/
    action: edit_profile
    fields: &profile {username: body.username, first_name: body.first_name, last_name: body.last_name}
    answer: {body: *user}

  - route: PUT /dj-rest-auth/user/
    action: edit_profile
    fields: *profile
    required: [username]
    answer: {body: *user}

  # The setting old_password_required stands for OLD_PASSWORD_FIELD_ENABLED.
  - route: POST /dj-rest-auth/password/change/
    action: change_password
    fields: {old_password: body.old_password, password: body.new_password1, repeat_password: body.new_password2}
    optional: [old_password]
    answer:
      body: {detail: New password has been saved.}
    failures:
      wrong_password:
        status: 400
        body: {old_password: [Your old password was entered incorrectly. Please enter it again.]}
      weak_password: &weak
        status: 400
        body: {new_password2: "{{messages}}"}
      password_mismatch: &mismatch
        status: 400
        body: {new_password2: [The two password fields didn’t match.]}

  - route: POST /dj-rest-auth/password/reset/
    action: request_reset
    fields: {email: body.email}
    answer:
      body: {detail: Password reset e-mail has been sent.}
    failures:
      missing_field: &by_field
        status: 400
        body: {"{{field}}": "{{messages}}"}
      invalid_field:
        status: 400
        body: {email: [Enter a valid email address.]}

  - route: POST /dj-rest-auth/password/reset/confirm/
    action: confirm_reset
    fields: {uid: body.uid, reset_token: body.token, password: body.new_password1, repeat_password: body.new_password2}
    answer:
      body: {detail: Password has been reset with the new password.}
    failures:
      bad_uid:
        status: 400
        body: {uid: [Invalid value]}
      bad_reset_token:
        status: 400
        body: {token: [Invalid value]}
      weak_password: *weak
      password_mismatch: *mismatch

  # With SESSION_LOGIN = False, the answer is {status: 201, body: {key: "{{access}}"}}.
  - route: POST /dj-rest-auth/registration/
    action: register
    fields: {username: body.username, email: body.email, password: body.password1, repeat_password: body.password2}
    answer: {status: 204}
    failures:
      password_mismatch:
        status: 400
        body: {non_field_errors: [The two password fields didn't match.]}

failures:
  wrong_password:
    status: 400
    body: {non_field_errors: [Unable to log in with provided credentials.]}
  invalid_field: *by_field
  name_taken:
    status: 400
    body: {"{{field}}": ["A user with that {{field}} already exists."]}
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
