# dj-rest-auth 5 with USE_JWT, and the cookies my-app-auth and my-refresh-token. Set djrestauth.secret to Django's SECRET_KEY.
version: 1
name: djrestauth
login_by: username
ids: integer
slashes: redirect
trim: true

# With django-allauth a uid is in base 36. Without it, write base64.
reset: {lifetime: 3d, uid: base36, link: "/reset/{uid}/{token}/"}

credentials:
  - {header: Authorization, word: Bearer}
  - {cookie: my-app-auth}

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
  - route: POST /dj-rest-auth/login/
    action: login
    fields: {username: body.username, email: body.email, password: body.password}
    answer:
      cookies:
        - &access_cookie my-app-auth={{access}}; expires={{access.expires_at | http}}; HttpOnly; Max-Age={{access.lifetime}}; Path=/; SameSite=Lax
        - &refresh_cookie my-refresh-token={{refresh}}; expires={{refresh.expires_at | http}}; HttpOnly; Max-Age={{refresh.lifetime}}; Path=/; SameSite=Lax
      body:
        access: "{{access}}"
        refresh: ""
        user: &user
          pk: "{{user.id}}"
          username: "{{user.username}}"
          email: "{{user.email}}"
          first_name: "{{user.first_name}}"
          last_name: "{{user.last_name}}"

  # A browser whose tokens have ended must still get rid of its cookies, and of the Django session that an earlier login began.
  - route: POST /dj-rest-auth/logout/
    action: logout
    fields: {refresh: &refresh [body.refresh, cookie.my-refresh-token]}
    answer: &logged_out
      status: 200
      cookies:
        - my-app-auth=""; expires=Thu, 01 Jan 1970 00:00:00 GMT; Max-Age=0; Path=/; SameSite=Lax
        - my-refresh-token=""; expires=Thu, 01 Jan 1970 00:00:00 GMT; Max-Age=0; Path=/; SameSite=Lax
        - sessionid=""; expires=Thu, 01 Jan 1970 00:00:00 GMT; Max-Age=0; Path=/; SameSite=Lax
      body: {detail: Successfully logged out.}
    failures:
      bad_token: *logged_out

  - route: POST /dj-rest-auth/token/refresh/
    action: refresh
    fields: {refresh: *refresh}
    answer:
      cookies: [*access_cookie]
      body: {access: "{{access}}", access_expiration: "{{access.expires_at | iso_us}}"}
    rotated:
      cookies: [*access_cookie, *refresh_cookie]
      body:
        access: "{{access}}"
        refresh: "{{refresh}}"
        access_expiration: "{{access.expires_at | iso_us}}"
        refresh_expiration: "{{refresh.expires_at | iso_us}}"
    failures:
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
      missing_field:
        status: 401
        headers: *challenge
        body: {detail: No valid refresh token found., code: token_not_valid}

  # It takes a token of either kind.
  - route: POST /dj-rest-auth/token/verify/
    action: verify
    fields: {token: body.token, refresh: body.token}
    answer:
      body: {}
    failures:
      bad_token: *not_valid

  - route: GET /dj-rest-auth/user/
    action: current_user
    answer: {body: *user}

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

  # Unlike a login, it sets no cookie.
  - route: POST /dj-rest-auth/registration/
    action: register
    fields: {username: body.username, email: body.email, password: body.password1, repeat_password: body.password2}
    answer:
      status: 201
      body: {access: "{{access}}", refresh: "{{refresh}}", user: *user}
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
