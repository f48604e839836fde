version: 1
dialect: djrestauthkey
scenarios:
  - name: djrestauthkey_account
    origin: recorded
    destructive: true
    vars:
      new_name_9: u9.{{run}}@example.com
      new_name_1: u1.{{run}}@example.com
      new_name_2: u2{{run}}
      new_name_4: u4{{run}}
      new_name_6: u6.{{run}}@example.com
      new_name_7: u7{{run}}
      new_password_3: Aa3!{{run}}
      new_password_5: Aa5!{{run}}
      new_password_8: Aa8!{{run}}
      unknown_name_10: u10.{{run}}@example.com
      unknown_name_11: u11{{run}}
    steps:
      - request:
          method: POST
          path: /dj-rest-auth/registration/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password1:
              - This field is required.
            password2:
              - This field is required.
            username:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/registration/
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password1: '{{new_password_3}}'
            password2: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 204
          headers:
            Allow: POST, OPTIONS
            Vary: Cookie
          cookies:
            csrftoken:
              expires: {$is: timestamp} # seen: {"in":31449600}
              max-age: 31449600
              path: /
              samesite: Lax
              value: {$is: string, $save: csrftoken_1} # seen: {"alphabet":"alphanumeric","length":64}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_1} # seen: {"alphabet":"lower_alphanumeric","length":32}
          text: ""
      - request:
          method: POST
          path: /dj-rest-auth/registration/
          headers:
            Content-Type: application/json
          json:
            email: '{{new_name_9}}'
            password1: '{{new_password_3}}'
            password2: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            username:
              - A user with that username already exists.
      - request:
          method: POST
          path: /dj-rest-auth/registration/
          headers:
            Content-Type: application/json
          json:
            email: '{{unknown_name_10}}'
            password1: '{{new_password_3}}'
            password2: '{{new_password_5}}'
            username: '{{unknown_name_11}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - The two password fields didn't match.
      - request:
          method: POST
          path: /dj-rest-auth/registration/
          headers:
            Content-Type: application/json
          json:
            password1: '{{new_password_5}}'
            password2: '{{new_password_5}}'
            username: '{{new_name_4}}'
        expect:
          status: 204
          headers:
            Allow: POST, OPTIONS
            Vary: Cookie
          cookies:
            csrftoken:
              expires: {$is: timestamp} # seen: {"in":31449600}
              max-age: 31449600
              path: /
              samesite: Lax
              value: {$is: string, $save: csrftoken_2} # seen: {"alphabet":"alphanumeric","length":64}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_2} # seen: {"alphabet":"lower_alphanumeric","length":32}
          text: ""
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_2}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            csrftoken:
              expires: {$is: timestamp} # seen: {"in":31449600}
              max-age: 31449600
              path: /
              samesite: Lax
              value: {$is: string, $save: csrftoken_3} # seen: {"alphabet":"alphanumeric","length":64}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_3} # seen: {"alphabet":"lower_alphanumeric","length":32}
          body:
            key: {$hex: 40, $save: key_1}
      - request:
          method: PATCH
          path: /dj-rest-auth/user/
          headers:
            Content-Type: application/json
          json:
            first_name: Grace
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: PATCH
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json:
            first_name: Grace
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{new_name_1}}'
            first_name: Grace
            last_name: {$is: string}
            pk: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: PATCH
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json:
            username: '{{new_name_4}}'
        expect:
          status: 400
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
          body:
            username:
              - A user with that username already exists.
      - request:
          method: PATCH
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json:
            email: '{{new_name_6}}'
            last_name: Hopper
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{new_name_1}}'
            first_name: Grace
            last_name: Hopper
            pk: {$is: integer}
            username: '{{new_name_2}}'
      - request:
          method: PUT
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json:
            first_name: Grace
        expect:
          status: 400
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
          body:
            username:
              - This field is required.
      - request:
          method: PUT
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json:
            last_name: ""
            username: '{{new_name_7}}'
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{new_name_1}}'
            first_name: Grace
            last_name: ""
            pk: {$is: integer}
            username: '{{new_name_7}}'
      - request:
          method: POST
          path: /dj-rest-auth/password/change/
          headers:
            Content-Type: application/json
          json:
            new_password1: '{{new_password_8}}'
            new_password2: '{{new_password_8}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: POST
          path: /dj-rest-auth/password/change/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            new_password1:
              - This field is required.
            new_password2:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/password/change/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json:
            new_password1: '{{new_password_8}}'
            new_password2: '{{new_password_5}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            new_password2:
              - The two password fields didn’t match.
      - request:
          method: POST
          path: /dj-rest-auth/password/change/
          headers:
            Authorization: Token {{key_1}}
            Content-Type: application/json
          json:
            new_password1: '{{new_password_8}}'
            new_password2: '{{new_password_8}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_4} # seen: {"alphabet":"lower_alphanumeric","length":32}
          body:
            detail: New password has been saved.
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_1}}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{new_name_1}}'
            first_name: Grace
            last_name: ""
            pk: {$is: integer}
            username: '{{new_name_7}}'
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_7}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_8}}'
            username: '{{new_name_7}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            csrftoken:
              expires: {$is: timestamp} # seen: {"in":31449600}
              max-age: 31449600
              path: /
              samesite: Lax
              value: {$is: string, $save: csrftoken_4} # seen: {"alphabet":"alphanumeric","length":64}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_5} # seen: {"alphabet":"lower_alphanumeric","length":32}
          body:
            key: {$hex: 40, $save: key_2} # seen: {"alphabet":"hex","length":40,"again":"key_1"}
