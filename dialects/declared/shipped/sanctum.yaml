# Laravel Sanctum's API tokens, with the token route of its manual, and the account routes of Laravel Fortify under /api.
version: 1
name: sanctum
login_by: email
ids: integer
slashes: any

credentials:
  - {header: Authorization, word: Bearer}

tokens:
  access:
    lifetime: never
    scope: "*"
    opaque: {alphabet: alphanumeric, length: 40, numbered: true}

reset: {lifetime: 1h, link: "/reset-password/{token}?email={email}"}

routes:
  - route: POST /api/sanctum/token
    action: login
    fields: {email: body.email, password: body.password}
    answer:
      body: {token: "{{access}}"}

  - route: GET /api/user
    action: current_user
    answer:
      body:
        id: "{{user.id}}"
        name: "{{user.full_name}}"
        email: "{{user.email}}"
        email_verified_at: "{{user.claims.email_verified_at | or null}}"
        created_at: "{{user.created_at | iso_us}}"
        updated_at: "{{now | iso_us}}" # authglot does not keep this time, and a client must not think that its copy is fresh

  - route: POST /api/logout
    action: logout
    answer: {status: 204}

  - route: POST /api/register
    action: register
    fields: {full_name: body.name, email: body.email, password: body.password, repeat_password: body.password_confirmation}
    required: [full_name, email]
    answer: {status: 201, body: ""}

  - route: PUT /api/user/profile-information
    action: edit_profile
    fields: &profile {full_name: body.name, email: body.email}
    required: [full_name, email]
    answer: {body: ""}

  # PHP reads no multipart form in a PUT, so clients let a POST stand for it.
  - route: POST /api/user/profile-information
    action: edit_profile
    when: &as_put {body._method: [PUT, put]}
    fields: *profile
    required: [full_name, email]
    answer: {body: ""}

  - route: PUT /api/user/password
    action: change_password
    fields: &password {old_password: body.current_password, password: body.password, repeat_password: body.password_confirmation}
    answer: {body: ""}
    failures: &not_current
      wrong_password:
        status: 422
        body:
          message: &invalid The given data was invalid.
          errors: {current_password: [The provided password does not match your current password.]}

  - route: POST /api/user/password
    action: change_password
    when: *as_put
    fields: *password
    answer: {body: ""}
    failures: *not_current

  - route: POST /api/forgot-password
    action: request_reset
    fields: {email: body.email}
    answer:
      body: {message: We have emailed your password reset link!}

  - route: POST /api/reset-password
    action: confirm_reset
    fields: {reset_token: body.token, email: body.email, password: body.password, repeat_password: body.password_confirmation}
    required: [email]
    answer:
      body: {message: Your password has been reset!}

failures:
  wrong_password:
    status: 422
    body: {message: *invalid, errors: {email: [The provided credentials are incorrect.]}}
  bad_token:
    status: 401
    body: {message: Unauthenticated.}
  missing_field: &required
    status: 422
    body: {message: *invalid, errors: {"{{field}}": ["The {{field | spaced}} field is required."]}}
  blank_field: *required
  name_taken:
    status: 422
    body: {message: *invalid, errors: {email: [The email has already been taken.]}}
  password_mismatch:
    status: 422
    body: {message: *invalid, errors: {password: [The password confirmation does not match.]}}
  bad_reset_token:
    status: 422
    body: {message: *invalid, errors: {email: [This password reset token is invalid.]}}
  invalid_field:
    status: 422
    body: {message: *invalid, errors: {"{{field}}": "{{messages}}"}}
  default:
    body: {message: "{{message}}"}
