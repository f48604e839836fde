# Recorded from devise_token_auth 1.2.6 with change_headers_on_each_request = false.
# The library also repeats the token in the headers of a 422, which is not checked here.
version: 1
dialect: devisetokenauth
scenarios:
  - name: the account routes
    origin: recorded
    destructive: true
    vars:
      new_name_1: u1.{{run}}@example.com
      new_name_3: u3.{{run}}@example.com
      new_password_2: Aa2!{{run}}
      new_password_4: Aa4!{{run}}
      refused_password_5: z!zzzzzzzzzzzzzzzzz
      refused_password_6: Zz6!{{run}}
      refused_password_7: Zz7!{{run}}
    steps:
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Access-Token: {$is: string, $save: access_token_1} # seen: {"alphabet":"alphanumeric","length":22}
            Authorization: {$regex: 'Bearer (?P<authorization_1>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$is: string, $save: client_1} # seen: {"alphabet":"base64url","length":22}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{email}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{email}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{email}}'
      - request:
          method: POST
          path: /auth
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_2}}'
            password_confirmation: '{{refused_password_5}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              created_at: null
              email: '{{new_name_1}}'
              id: null
              image: null
              name: null
              nickname: null
              provider: email
              uid: ""
              updated_at: null
            errors:
              full_messages:
                - Password confirmation doesn't match Password
              password_confirmation:
                - doesn't match Password
            status: error
      - request:
          method: POST
          path: /auth
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_2}}'
            password_confirmation: '{{new_password_2}}'
        expect:
          status: 200
          headers:
            Access-Token: {$is: string, $save: access_token_2} # seen: {"alphabet":"base64url","length":22}
            Authorization: {$regex: 'Bearer (?P<authorization_2>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$is: string, $save: client_2} # seen: {"alphabet":"alphanumeric","length":22}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{new_name_1}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
              email: '{{new_name_1}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{new_name_1}}'
              updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            status: success
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_1}}'
            password: '{{new_password_2}}'
        expect:
          status: 200
          headers:
            Access-Token: {$is: string, $save: access_token_3} # seen: {"alphabet":"base64url","length":22}
            Authorization: {$regex: 'Bearer (?P<authorization_3>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$is: string, $save: client_3} # seen: {"alphabet":"base64url","length":22}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209600}
            Token-Type: Bearer
            Uid: '{{new_name_1}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{new_name_1}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{new_name_1}}'
      - request:
          method: PUT
          path: /auth
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_3}}'
        expect:
          status: 404
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - User not found.
            status: error
            success: false
      - request:
          method: PUT
          path: /auth
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Content-Type: application/json
            Uid: '{{new_name_1}}'
          json:
            email: '{{email}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              email:
                - has already been taken
              full_messages:
                - Email has already been taken
            status: error
      - request:
          method: PUT
          path: /auth
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Content-Type: application/json
            Uid: '{{new_name_1}}'
          json:
            current_password: '{{refused_password_6}}'
            email: '{{new_name_3}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              current_password:
                - is invalid
              full_messages:
                - Current password is invalid
            status: error
      - request:
          method: PUT
          path: /auth
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Content-Type: application/json
            Uid: '{{new_name_1}}'
          json:
            email: '{{new_name_3}}'
        expect:
          status: 200
          headers:
            Access-Token: {$same: access_token_2}
            Authorization: {$regex: 'Bearer (?P<authorization_6>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$same: client_2}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209599}
            Token-Type: Bearer
            Uid: '{{new_name_3}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
              email: '{{new_name_3}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{new_name_3}}'
              updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            status: success
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Uid: '{{new_name_1}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials
            success: false
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Uid: '{{new_name_3}}'
        expect:
          status: 200
          headers:
            Access-Token: {$same: access_token_2}
            Authorization: {$regex: 'Bearer (?P<authorization_7>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$same: client_2}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209599}
            Token-Type: Bearer
            Uid: '{{new_name_3}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{new_name_3}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{new_name_3}}'
            success: true
      - request:
          method: PUT
          path: /auth/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            password: '{{new_password_4}}'
            password_confirmation: '{{new_password_4}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Unauthorized
            success: false
      - request:
          method: PUT
          path: /auth/password
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Content-Type: application/json
            Uid: '{{new_name_3}}'
          json:
            password: '{{new_password_4}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - You must fill out the fields labeled 'Password' and 'Password confirmation'.
            success: false
      - request:
          method: PUT
          path: /auth/password
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Content-Type: application/json
            Uid: '{{new_name_3}}'
          json:
            password: '{{new_password_4}}'
            password_confirmation: '{{refused_password_5}}'
        expect:
          status: 422
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              full_messages:
                - Password confirmation doesn't match Password
              password_confirmation:
                - doesn't match Password
            success: false
      - request:
          method: PUT
          path: /auth/password
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Content-Type: application/json
            Uid: '{{new_name_3}}'
          json:
            password: '{{new_password_4}}'
            password_confirmation: '{{new_password_4}}'
        expect:
          status: 200
          headers:
            Access-Token: {$same: access_token_2}
            Authorization: {$regex: 'Bearer (?P<authorization_10>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$same: client_2}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209599}
            Token-Type: Bearer
            Uid: '{{new_name_3}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              created_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
              email: '{{new_name_3}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{new_name_3}}'
              updated_at: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
            message: Your password has been successfully updated.
            success: true
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_3}}'
            Client: '{{client_3}}'
            Uid: '{{new_name_3}}'
        expect:
          status: 200
          headers:
            Access-Token: {$same: access_token_3}
            Authorization: {$regex: 'Bearer (?P<authorization_11>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$same: client_3}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209599}
            Token-Type: Bearer
            Uid: '{{new_name_3}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{new_name_3}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{new_name_3}}'
            success: true
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_3}}'
            password: '{{new_password_2}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials. Please try again.
            success: false
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_3}}'
            password: '{{new_password_4}}'
        expect:
          status: 200
          headers:
            Access-Token: {$is: string, $save: access_token_4} # seen: {"alphabet":"base64url","length":22}
            Authorization: {$regex: 'Bearer (?P<authorization_12>[\w.+/=-]+)'} # seen: {"bundle":["access-token","client","expiry","token-type","uid"]}
            Cache-Control: max-age=0, private, must-revalidate
            Client: {$is: string, $save: client_4} # seen: {"alphabet":"alphanumeric","length":22}
            Content-Type: application/json; charset=utf-8
            Expiry: {$is: digits} # seen: {"in":1209601}
            Token-Type: Bearer
            Uid: '{{new_name_3}}'
            Vary: Accept, X-Requested-With
          body:
            data:
              allow_password_change: false
              email: '{{new_name_3}}'
              id: {$is: integer}
              image: null
              name: null
              nickname: null
              provider: email
              uid: '{{new_name_3}}'
      - request:
          method: POST
          path: /auth/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            redirect_url: https://app.example.com/reset
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - You must provide an email address.
            success: false
      - request:
          method: POST
          path: /auth/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_3}}'
            redirect_url: https://app.example.com/reset
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            message: An email has been sent to '{{new_name_3}}' containing instructions for resetting your password.
            success: true
      - request:
          method: PUT
          path: /auth/password
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            password: '{{new_password_2}}'
            password_confirmation: '{{new_password_2}}'
            reset_password_token: '{{refused_password_7}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Unauthorized
            success: false
      - request:
          method: DELETE
          path: /auth
          headers:
            Accept: application/json
        expect:
          status: 404
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Unable to locate account for destruction.
            status: error
            success: false
      - request:
          method: DELETE
          path: /auth
          headers:
            Accept: application/json
            Access-Token: '{{access_token_2}}'
            Client: '{{client_2}}'
            Uid: '{{new_name_3}}'
        expect:
          status: 200
          headers:
            Cache-Control: max-age=0, private, must-revalidate
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            message: Account with UID '{{new_name_3}}' has been destroyed.
            status: success
      - request:
          method: GET
          path: /auth/validate_token
          headers:
            Accept: application/json
            Access-Token: '{{access_token_3}}'
            Client: '{{client_3}}'
            Uid: '{{new_name_3}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials
            success: false
      - request:
          method: POST
          path: /auth/sign_in
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{new_name_3}}'
            password: '{{new_password_4}}'
        expect:
          status: 401
          headers:
            Cache-Control: no-cache
            Content-Type: application/json; charset=utf-8
            Vary: Accept, X-Requested-With
          body:
            errors:
              - Invalid login credentials. Please try again.
            success: false
# seen: {"person":"5f"}
